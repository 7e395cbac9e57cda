// What is printed and written of given figures.

#include "output/convergence.h"
#include "output/cycle_table.h"
#include "output/escape.h"
#include "output/lines.h"
#include "output/steps.h"
#include "output/svg.h"

#include <nlohmann/json.hpp>

#include <cmath>
#include <sstream>

#include "cases.h"

namespace fve::cases
{
  namespace
  {
    nlohmann::json
    json_of(const Summary &summary)
    {
      std::stringstream text;
      write_summary(text, summary);
      return nlohmann::json::parse(text);
    }


    Summary
    summary_of(const MethodResult &result)
    {
      Summary summary;
      summary.cycles.emplace_back().methods[Method::fve] = result;
      summary.cycles[0].cells = summary.cycles[0].unknowns = 1;
      return summary;
    }


    Moment
    moment_at(const double time, const double probe)
    {
      return {
        time, 0, 1, 5 + time, {{"top", 2 * time}}, {}, 3 * time, {}, {}, {{{0, 0}, probe, {}}}};
    }
  } // namespace


  TEST(Figures, StandUnderTheirKeysAndAreAbsentWhenEmpty)
  {
    MethodResult result;
    const auto   plain = json_of(summary_of(result));
    EXPECT_EQ(plain["warnings"], nlohmann::json::array());
    for (const char *key : {"goal",
                            "boundaries",
                            "materials",
                            "interfaces",
                            "lines",
                            "steps",
                            "history",
                            "nonlinear_iterations",
                            "peclet_number",
                            "outflow",
                            "probes"})
      EXPECT_FALSE(plain["cycles"][0]["fve"].contains(key)) << key;

    result.outflows             = {{"12", 1}, {"a/b", NAN}};
    result.goal                 = {0.5, 1.5, {}};
    result.boundaries           = {{"12", 1, 2, 3, 4}};
    result.materials            = {{"0", 5, 6, 7, 8}};
    result.interfaces           = {{"joint", 9, 10}};
    result.lines                = {{"cut", {1., std::nullopt}}};
    result.nonlinear_iterations = 3;
    result.history              = {7, 1, {moment_at(0, 4)}};

    const auto expected = nlohmann::json::parse(R"({
      "outflow": {"12": 1}, "goal": {"lower": 0.5, "upper": 1.5, "is_bound": true},
      "boundaries": {"12": {"area": 1, "mean": 2, "min": 3, "max": 4}},
      "materials": {"0": {"volume": 5, "mean": 6, "min": 7, "max": 8}},
      "interfaces": {"joint": {"area": 9, "flow": 10}}, "lines": {"cut": [1, null]},
      "nonlinear_iterations": 3, "steps": 7, "rejected_steps": 1,
      "history": [{"time": 0, "min": 0, "max": 1, "content": 5, "total_source": 0,
                   "total_outflow": {"top": 0}, "probes": [{"point": [0, 0], "value": 4}]}]})");
    const auto written  = json_of(summary_of(result))["cycles"][0]["fve"];
    for (const auto &entry : expected.items())
      EXPECT_EQ(written[entry.key()], entry.value()) << entry.key();
    EXPECT_TRUE(written["steps"].is_number_integer());

    std::ostringstream csv;
    write_csv(csv, make_table(summary_of(result).cycles, 2));
    EXPECT_CONTAINS(csv.str(),
                    R"("FVE goal upper","FVE flow across joint","FVE boundary 12 mean")");
  }


  TEST(Figures, HaveOrdersThatAreFittedOverAFourfoldGrowth)
  {
    // The error goes as h, but wobbles by 2%, and one cycle adds only three cells.
    std::vector<CycleResult> cycles;
    for (const std::uint64_t cells : {1000, 1500, 2500, 4000, 6000, 6003})
      {
        CycleResult &cycle                = cycles.emplace_back();
        cycle.cells                       = cells;
        cycle.methods[Method::fve].errors = {
          {"energy", (cycles.size() % 2 ? 1.02 : 0.98) / std::sqrt(double(cells))}};
      }
    const Column orders = make_table(cycles, 2)[1].columns[1];
    for (std::size_t c = 0; c < 3; ++c)
      EXPECT_FALSE(orders.values[c]);
    for (std::size_t c = 3; c < cycles.size(); ++c)
      EXPECT_NEAR(orders.values[c].value(), 1, 0.05);
  }


  TEST(Report, EndsWithAGoalsBoundsRoundedOutward)
  {
    MethodResult result;
    result.outflows = {{"top", 1.5}};
    result.goal     = {1.0000000071, 2.0000000029, {}};
    Summary summary = summary_of(result);

    Settings settings;
    settings.refinement.goal.value = "top";
    const std::string text         = report_end(summary, settings, Detail::brief);
    EXPECT_EQ(text.substr(text.rfind("outflow top")),
              "outflow top lies between 1 and 2.00000001.\n");

    const Plot plot = plot_convergence(summary, settings).at(0);
    EXPECT_EQ(plot.curves.at(0).points.at(0).second, 2.00000001);
    EXPECT_EQ(plot.curves.at(1).points.at(0).second, 1);
  }


  TEST(Report, RaisesOnlyTheLastMeshsWarnings)
  {
    Summary summary = summary_of({});
    summary.log.warn("of the input");
    summary.cycles[0].log.warn("of a coarse mesh");
    summary.cycles.push_back(summary_of({}).cycles[0]);
    summary.cycles[1].log.warn("of the last mesh");
    summary.cycles[1].log.warn("of the input");
    EXPECT_EQ(json_of(summary)["warnings"],
              nlohmann::json::array({"of the input", "of the last mesh"}));
  }


  TEST(Report, KeepsALongBudgetToOneScreen)
  {
    MethodResult result;
    result.history.emplace();
    for (int time = 0; time <= 1001; ++time)
      result.history->moments.push_back(moment_at(time, 0));

    const std::string text   = report_end(summary_of(result), {}, Detail::brief);
    const std::string answer = text.substr(text.find("\nFVE's budget"));
    EXPECT_LE(std::count(answer.begin(), answer.end(), '\n'), 20);
    EXPECT_CONTAINS(
      text,
      "1001             1006             1001             3003             2002      0.0e+00");
  }


  TEST(Lines, HaveEachMethodAndTheExactSolutionAndLeaveGaps)
  {
    CycleResult cycle;
    cycle.methods[Method::fve].lines = {{"other", {0., 0., 0.}}, {"cut", {1., std::nullopt, 3.}}};
    cycle.methods[Method::galerkin].lines = {{"cut", {4., std::nullopt, 6.}}};
    cycle.exact_lines                     = {{"cut", {7., std::nullopt, 9.}}};
    const LineSettings line{"cut", {}, {1, 1, 0}, {4, 5, 0}, 3};

    std::ostringstream csv;
    write_line(csv, line, cycle, 2);
    EXPECT_EQ(csv.str(),
              "distance,x,y,fve,galerkin,exact\n0,1,1,1,4,7\n2.5,2.5,3,,,\n5,4,5,3,6,9\n");
    EXPECT_EQ(plot_line(line, cycle, 2).curves.size(), 3U);
    EXPECT_EQ(to_svg({plot_line(line, cycle, 2)}).find("nan"), std::string::npos);
    EXPECT_EQ(escape_file_name("../a b%"), "..%2Fa b%25");
  }


  TEST(Steps, KeepAPulseInBoundedMemory)
  {
    TimeSettings time;
    time.end.value = 20000;
    std::map<Method, Steps> all{{Method::fve, Steps(time, moment_at(0, 0))}};
    Steps                  &steps = all.at(Method::fve);
    EXPECT_EQ(steps.heading(),
              R"("time","min","max","content","total source","total outflow top",)"
              R"("outflow top","probe 1")"
              "\n");
    EXPECT_EQ(steps.add(moment_at(0, 4)), "0,0,1,5,0,0,,4\n");
    for (int step = 1; step <= 20000; ++step)
      steps.add(moment_at(step, step == 12345 ? 99 : std::sin(step)));

    const auto points = plot_history(all, {}).at(0).curves.at(0).points;
    EXPECT_LE(points.size(), 2 * Trace::n_slices + 1);
    EXPECT_TRUE(std::is_sorted(points.begin(), points.end()));
    EXPECT_EQ(std::count(points.begin(), points.end(), std::pair(12345., 99.)), 1);
    EXPECT_EQ(points.back().first, 20000);
  }


  TEST(Plots, LabelTheirAxesWithNumbersThatDiffer)
  {
    EXPECT_EQ(label_numbers(round_numbers(-0.31, 0.25, 3)),
              (std::vector<std::string>{"-0.2", "0", "0.2"}));
    EXPECT_EQ(label_numbers(round_numbers(6780000.01, 6780000.29, 3)),
              (std::vector<std::string>{"6780000.1", "6780000.2"}));
    EXPECT_TRUE(round_numbers(1, 1, 5).empty());
    EXPECT_TRUE(round_numbers(0, NAN, 5).empty());
    EXPECT_EQ(escape_xml("<\xff\x01&"), "&lt;\xef\xbf\xbd &amp;");
  }
} // namespace fve::cases
