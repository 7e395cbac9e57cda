// The program as users run it: exit status, messages and files.

#include "formats/mesh_file.h"

#include <sstream>

#include "command_line.h"

namespace fve::cases
{
  namespace fs = std::filesystem;

  TEST_F(CommandLine, PrintsWithin100ColumnsAndRepeatsFromItsEffectiveParameters)
  {
    ASSERT_EQ(fve("case.prm --set Refinement/Cycles=3 --set 'Output/Probes=0.3, 0.4' --verbose"), 0)
      << messages;
    std::istringstream lines(output);
    for (std::string line; std::getline(lines, line);)
      EXPECT_LE(line.size(), 100U) << line;
    EXPECT_CONTAINS(output, "source derived from the exact solution");

    ASSERT_EQ(fve("output/case/effective.prm"), 0) << messages;
    EXPECT_EQ(summary()["cycles"][2]["unknowns"], 17 * 17);
    EXPECT_EQ(summary("effective")["cycles"][2]["fve"]["errors"],
              summary()["cycles"][2]["fve"]["errors"]);
  }


  TEST_F(CommandLine, PrintsErrorsOrElseFlowsAndEverythingOnRequest)
  {
    ASSERT_EQ(fve("case.prm --set Refinement/Cycles=4"), 0);
    EXPECT_LE(std::count(output.begin(), output.end(), '\n'), 30);
    EXPECT_CONTAINS(output, "l2 error");
    EXPECT_EQ(output.find("outflow"), std::string::npos);

    ASSERT_EQ(fve("case.prm --set Refinement/Cycles=4 --verbose"), 0);
    for (const char *figure : {"superclose_max error", "outflow xmin", "net source", "iterations"})
      EXPECT_CONTAINS(output, figure);

    ASSERT_EQ(fve("case.prm --set Refinement/Cycles=4 --set 'Equation/Exact solution=' --set "
                  "Equation/Source=1 --set 'Output/Probes=0.5, 0.5'"),
              0);
    const std::string cycles = output.substr(0, output.find("Stopped"));
    EXPECT_CONTAINS(cycles, "outflow xmin");
    EXPECT_CONTAINS(cycles, "probe 1");
    EXPECT_CONTAINS(output, "+- ");
  }


  TEST_F(CommandLine, RaisesAWarningOnceAndListsIt)
  {
    ASSERT_EQ(fve("case.prm --set 'Mesh/Upper corner=2, 3'"), 0);
    EXPECT_EQ(messages, "");
    EXPECT_EQ(summary()["warnings"], nlohmann::json::array());
    EXPECT_EQ(summary()["extent"], nlohmann::json::parse(R"({"lower": [0, 0], "upper": [2, 3]})"));

    ASSERT_EQ(fve("case.prm --set Refinement/Strategy=adaptive"), 0);
    ASSERT_EQ(summary()["warnings"].size(), 1U);
    const std::string warning = summary()["warnings"][0];
    EXPECT_EQ(messages, "warning: " + warning + '\n');
    EXPECT_EQ(output.substr(output.size() - warning.size() - 1), warning + '\n');
    EXPECT_CONTAINS(read("output/case/report.html"), warning);
  }


  TEST_F(CommandLine, WritesAReportThatNeedsNoOtherFile)
  {
    const auto picture = [&] {
      const std::string html = read("output/case/report.html");
      const std::size_t link = html.find("href=");
      for (std::size_t other = link; other != std::string::npos;
           other             = html.find("href=", other + 1))
        EXPECT_EQ(html.substr(other, 11), "href=\"data:");
      EXPECT_EQ(html.find("src="), std::string::npos);
      return html.substr(link, html.find('>', link) - link);
    };
    ASSERT_EQ(fve("case.prm"), 0);
    const std::string serial = picture();
    EXPECT_EQ(serial.rfind("href=\"data:image/png;base64,iVBORw0KGgo", 0), 0U);

    ASSERT_EQ(fve("case.prm", mpirun), 0);
    EXPECT_TRUE(picture() == serial);
  }


  TEST_F(CommandLine, WritesAVtuFileThatReadsBack)
  {
    MeshOptions options;
    options.merge_nodes = true;
    for (const unsigned int n : {1U, 2U, 3U, 5U, 7U, 150U})
      {
        ASSERT_EQ(fve("case.prm --set Mesh/Cells=" + std::to_string(n)), 0) << messages;
        const MeshFile mesh =
          parse_mesh(read("output/case/solution-0000.vtu"), "s.vtu", 2, options);
        ASSERT_EQ(mesh.vertices.size(), (n + 1) * (n + 1));
        for (const auto &[x, y, z] : mesh.vertices)
          ASSERT_LT(std::hypot(std::remainder(x * n, 1), std::remainder(y * n, 1)), 1e-4);
      }
  }


  TEST_F(CommandLine, WritesTheSolutionInDealIIsOtherFormats)
  {
    // Both methods are exact for this.
    ASSERT_EQ(fve("case.prm --set Output/Format=gnuplot --set 'Equation/Exact solution=x - 3*y'"),
              0)
      << messages;
    EXPECT_EQ(results().count("solution.pvd"), 0U);
    std::istringstream lines(read("output/case/solution-0000.gnuplot"));
    unsigned int       n_points = 0;
    for (std::string line; std::getline(lines, line);)
      if (double x = 0, y = 0, u = 0; std::istringstream(line) >> x >> y >> u)
        {
          EXPECT_NEAR(u, x - 3 * y, 1e-6);
          ++n_points;
        }
    EXPECT_EQ(n_points, 4 * 16U);

    for (const std::string format :
         {"tecplot", "ucd", "dx", "gmv", "deal.II intermediate", "eps", "svg", "povray"})
      EXPECT_EQ(fve("case.prm --set 'Output/Format=" + format + "'"), 0) << format << messages;

    ASSERT_EQ(fve("case.prm --set Output/Format=vtk --set Dimension=3", mpirun), 0) << messages;
    EXPECT_CONTAINS(read("output/case/solution-0000.1.vtk"), "VECTORS flux");
  }


  TEST_F(CommandLine, WritesEveryStepAndTheLastCyclesOutputTimes)
  {
    const std::string in_time =
      "case.prm --set 'Equation/Exact solution=x + t' --set Time/End=2 --set Time/Step=0.25 "
      "--set 'Time/Output times=0.5' --set 'Output/Probes=0.5, 0.5' --set Refinement/Cycles=2";
    ASSERT_EQ(fve(in_time), 0) << messages;
    EXPECT_CONTAINS(output, "budget");
    EXPECT_CONTAINS(read("output/case/history.svg"), "probe 1");
    EXPECT_CONTAINS(read("output/case/solution.pvd"),
                    R"(timestep="0.5" group="" part="0" file="solution-0001-0001.vtu")");
    EXPECT_EQ(results().count("solution-0001-0002.vtu"), 1U);
    EXPECT_EQ(results().count("solution-0000-0002.vtu") + results().count("solution-0000.pvd"), 0U);

    for (const auto &[method, name] :
         {std::pair{"fve", "history.csv"}, {"galerkin", "history-galerkin.csv"}})
      {
        std::istringstream lines(read(std::string("output/case/") + name));
        std::string        line;
        std::getline(lines, line);
        unsigned int n_rows = 0;
        for (; std::getline(lines, line); ++n_rows)
          EXPECT_NEAR(std::stod(line.substr(line.rfind(',') + 1)), 0.5 + std::stod(line), 1e-8);
        // A row for each step, for the start, and for the short step that opens the first.
        EXPECT_EQ(summary()["cycles"][1][method]["steps"], 16);
        EXPECT_EQ(n_rows, 16U + 2U);
      }

    ASSERT_EQ(fve(in_time + " --set Output/Fields=all"), 0) << messages;
    EXPECT_CONTAINS(read("output/case/solution-0000.pvd"), "solution-0000-0002.vtu");
    EXPECT_EQ(results().count("solution-0000-0002.vtu"), 1U);
  }


  TEST_F(CommandLine, RemovesItsStaleResultsAndNothingElse)
  {
    ASSERT_EQ(fve("case.prm --set Refinement/Cycles=2 --set Output/Fields=all --set 'Output/Nodal "
                  "values=true'"),
              0);
    EXPECT_EQ(results().count("solution-0001.vtu"), 1U);
    write("output/case/solution-0007.vtu", "the user's");

    ASSERT_EQ(fve("case.prm --set Output/Fields=none --set Output/Analysis=false"), 0);
    EXPECT_EQ(results(),
              (std::set<std::string>{".fve",
                                     "convergence.csv",
                                     "convergence.tex",
                                     "effective.prm",
                                     "report.html",
                                     "solution-0007.vtu",
                                     "summary.json"}));
  }


  TEST_F(CommandLine, LeavesEarlierResultsAloneWhenItRefusesEvenInALaterCycle)
  {
    const std::string late_fault =
      "case.prm --set Refinement/Cycles=4 --set 'Equation/Source=sqrt(x - 0.01)'";
    EXPECT_EQ(fve(late_fault), 2);
    EXPECT_FALSE(fs::exists(path / "output"));

    ASSERT_EQ(fve("case.prm"), 0);
    const auto names = results();
    const auto first = summary();
    EXPECT_EQ(fve(late_fault), 2);
    EXPECT_EQ(results(), names);
    EXPECT_EQ(summary(), first);
  }


  TEST_F(CommandLine, ChecksWithoutWriting)
  {
    EXPECT_EQ(fve("case.prm --check"), 0);
    EXPECT_EQ(fve("case.prm --check --set Equation/Diffusion=x-0.5"), 2);
    EXPECT_CONTAINS(messages, "Diffusion");
    EXPECT_EQ(fve("case.prm --threads 0"), 2);
    EXPECT_FALSE(fs::exists(path / "output"));
  }


  TEST_F(CommandLine, FailsWithTheNameOfWhatItCannotWrite)
  {
    EXPECT_EQ(fve("case.prm --output case.prm/results"), 1);
    EXPECT_CONTAINS(messages, "case.prm/results");
    EXPECT_EQ(output.find("imbalance"), std::string::npos) << "it solved first";

    ASSERT_EQ(fve("case.prm"), 0);
    const std::string earlier = read("output/case/solution-0000.vtu");

    // A limit on the size of files stands in for a full disk.
    EXPECT_EQ(fve("case.prm --set Mesh/Cells=256", "ulimit -f 2000 &&"), 1);
    EXPECT_CONTAINS(messages, "solution-0000.vtu: cannot write");
    EXPECT_CONTAINS(messages, "output/case/.fve/earlier");
    EXPECT_EQ(read("output/case/.fve/earlier/solution-0000.vtu"), earlier);

    // The small results came first.
    EXPECT_CONTAINS(output, "energy error");
    EXPECT_EQ(summary()["cycles"][0]["cells"], 256 * 256);
    EXPECT_EQ(results().count("report.html"), 1U);
  }


  TEST_F(CommandLine, KeepsUsersNamesAsText)
  {
    write("case.prm",
          "subsection Boundary =a_b \"c\" & <d>\n  set Where = x == 0\n  set Value = 1\nend\n"
          "subsection Boundary default\nend\n");
    ASSERT_EQ(fve("case.prm"), 0) << messages;
    EXPECT_TRUE(summary()["cycles"][0]["fve"]["outflow"].contains("=a_b \"c\" & <d>"));
    EXPECT_CONTAINS(read("output/case/convergence.csv"), R"(,"FVE outflow =a_b ""c"" & <d>",)");
    EXPECT_CONTAINS(read("output/case/convergence.tex"),
                    R"(=a\_b "c" \& \textless{}d\textgreater{})");

    ASSERT_EQ(fve("case.prm --set Refinement/Cycles=2"), 0) << messages;
    for (const std::string name : {"report.html", "convergence.svg"})
      {
        EXPECT_CONTAINS(read("output/case/" + name), "&quot;c&quot; &amp; &lt;d&gt;");
        EXPECT_EQ(read("output/case/" + name).find("<d>"), std::string::npos);
      }
  }


  TEST_F(CommandLine, RecordsTheOffsetOfItsParaViewFiles)
  {
    ASSERT_EQ(fve("case.prm --set 'Mesh/Lower corner=0, 6780000' --set 'Mesh/Upper corner=1, "
                  "6780001' --set 'Equation/Exact solution=3e7 + x'"),
              0);
    EXPECT_EQ(summary()["cycles"][0]["paraview_offset"],
              nlohmann::json::parse(R"({"point": [0, 6780000], "value": 3e7})"));
    EXPECT_CONTAINS(output, "(0, 6780000)");
  }


  TEST_F(CommandLine, SpeaksOnceUnderMpi)
  {
    ASSERT_EQ(fve("case.prm", mpirun), 0) << messages;
    EXPECT_EQ(output.find("On the last mesh"), output.rfind("On the last mesh"));
    EXPECT_EQ(results().count("solution-0000.pvtu"), 1U);

    EXPECT_EQ(fve("case.prm --set 'Equation/Source=sqrt(1.8 - x - y)'", mpirun), 2);
    EXPECT_CONTAINS(messages, "not finite");
    EXPECT_EQ(messages.find("not finite"), messages.rfind("not finite"));
  }
} // namespace fve::cases
