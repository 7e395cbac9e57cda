#include <fmt/format.h>

#include "cases.h"

namespace fve::cases
{
  namespace
  {
    /// u = x, which every mesh holds exactly.
    const Case ramp =
      insulated + Case{"Boundary xmin/Value=0", "Boundary xmax/Value=1", "Mesh/Cells=4"};

    /// Two layers in series, with the conductance 1/(0.2/0.8 + d/k).
    const Case lined_wall = insulated + Case{"Definitions=d = 0.1, k = 0.04",
                                             "Mesh/X lines=0, 0.2, 0.2 + d",
                                             "Equation/Diffusion=0.8",
                                             "Material wool/Where=x > 0.2",
                                             "Material wool/Diffusion=k",
                                             "Boundary xmin/Value=1",
                                             "Boundary xmax/Value=0",
                                             "Result U/Value=outflow(xmax)"};

    /// A lumped body with u = a t exp(−t).
    const Case body = insulated + Case{"Definitions=a = 1",
                                       "Mesh/Cells=1",
                                       "Equation/Reaction=1",
                                       "Equation/Source=a*exp(-t)",
                                       "Time/End=4",
                                       "Time/Tolerance=1e-7"};

  } // namespace


  TEST(ParallelResults, ReadEveryQuantityAtAnyDegree)
  {
    const std::vector<std::pair<std::string, double>> truths{
      {"outflow(xmin)", 1},
      {"flow(joint)", -1},
      {"lowest(right)", 0.5},
      {"highest()", 1},
      {"highest(ymin)", 1},
      {"mean()", 0.5},
      {"mean(right)", 0.75},
      {"mean(\"ymax\")", 0.5},
      {"area(ymax)", 1},
      {"volume(right)", 0.5},
      {"integral(u^2*y)", 1. / 6},
      {"integral(u_x + 5*u_y, right)", 0.5},
      {"integral(max(u, 0)*u_x*x, ymin)", 1. / 3},
      {"r0 + 2*r5", 2}};
    for (const unsigned int dim : {2, 3})
      for (const unsigned int degree : {1, 3})
        {
          Case posed = ramp + Case{fmt::format("Dimension={}", dim),
                                   fmt::format("Discretization/Degree={}", degree),
                                   "Material left/Where=x < 0.5",
                                   "Material right/Where=x > 0.5",
                                   "Interface joint/Between=left, right"};
          for (std::size_t r = 0; r < truths.size(); ++r)
            posed.push_back(fmt::format("Result r{}/Value={}", r, truths[r].first));
          posed.emplace_back(dim == 2 ? "Result p/Value=at(0.3, 0.1)" :
                                        "Result p/Value=at(0.3, 0.1, 1)");

          const Summary summary = run(posed, world);
          for (const Method method : {Method::fve, Method::galerkin})
            {
              const MethodResult result = result_of(summary, method);
              for (std::size_t r = 0; r < truths.size(); ++r)
                EXPECT_NEAR(result.results.at(r).value, truths[r].second, 1e-8) << truths[r].first;
              EXPECT_NEAR(result.results.back().value, 0.3, 1e-8);
              EXPECT_TRUE(result.probes.empty());
            }
        }
  }


  TEST(Results, RefuseWhatHasNoSingleMeaning)
  {
    for (const auto &[formula, cause] :
         std::vector<std::pair<std::string, std::string>>{{"outflow(xmac)", "\"xmax\""},
                                                          {"outflw(xmax)", "\"outflow\""},
                                                          {"outflow()", "cannot be empty"},
                                                          {"outflow(\"\")", "cannot be empty"},
                                                          {"mean(xmax", "never closed"},
                                                          {"u", "varies"},
                                                          {"x*mean()", "varies"},
                                                          {"content()", "in time"},
                                                          {"at(2, 2)", "outside the mesh"},
                                                          {"flow(xmax)", "outflow()"},
                                                          {"integral(mean())", "no function"},
                                                          {"later", "not defined"}})
      EXPECT_CONTAINS(refusal_of(ramp + Case{"Result a/Value=" + formula, "Result later/Value=1"}),
                      cause);
    EXPECT_CONTAINS(refusal_of(lined_wall + Case{"Result k/Value=1"}), "already");
    EXPECT_CONTAINS(
      refusal_of(ramp + Case{"Material xmax/Where=x > 0.5", "Result a/Value=mean(xmax)"}),
      "boundary and of a material");
  }


  TEST(Results, HaveHonestErrorBarsAndTheGoalsBounds)
  {
    // u = x(1 − x)/2
    const Summary              summary = run(insulated + Case{"Boundary xmin/Value=0",
                                                 "Boundary xmax/Value=0",
                                                 "Equation/Source=1",
                                                 "Mesh/Cells=4",
                                                 "Refinement/Cycles=4",
                                                 "Refinement/Goal=xmax",
                                                 "Result a/Value=at(0.3, 0.4)^2",
                                                 "Result b/Value=integral(u)",
                                                 "Result c/Value=area(xmax)/outflow(xmax)"});
    const std::vector<Answer> &answers = summary.answer().results;
    for (const auto &[r, truth] : {std::pair(0, 0.105 * 0.105), std::pair(1, 1. / 12)})
      {
        const double uncertainty =
          summary.extrapolated.at(Method::fve).results[r].second.uncertainty;
        EXPECT_NEAR(answers[r].value, truth, uncertainty);
        EXPECT_LT(uncertainty, 0.01 * truth);
        EXPECT_FALSE(answers[r].bounds);
      }
    EXPECT_LT(answers[2].bounds.value().lower, 2);
    EXPECT_GT(answers[2].bounds.value().upper, 2);
  }


  TEST(Results, PeakBetweenOutputTimesAndMeetSeriesAtTheirTimes)
  {
    const Summary summary =
      run(body + Case{"Result top/Value=highest()",
                      "Result kept/Value=content() + total_outflow(xmin) + outflow(xmax)",
                      "Table logger/Points=-1, 0; 0, 0; 0.123, 0; 3*0.4, 0; 9, 0",
                      "Observation a/Of=mean()",
                      "Observation a/Table=logger"});
    const History &history = summary.answer().history.value();
    EXPECT_NEAR(history.peaks[0].max, std::exp(-1), 1e-4);
    EXPECT_NEAR(history.peaks[0].time_of_max, 1, 0.02);
    EXPECT_TRUE(std::isnan(history.moments[0].results[1].value));
    EXPECT_NEAR(summary.answer().results[1].value, 4 * std::exp(-4), 1e-5);

    const std::vector<double> &computed = summary.answer().computed.at(0);
    ASSERT_EQ(computed.size(), 3U);
    EXPECT_NEAR(computed[1], 0.123 * std::exp(-0.123), 1e-5);
    EXPECT_NEAR(computed[2], 1.2 * std::exp(-1.2), 1e-5);
  }


  TEST(ParallelResults, AreDifferentiatedByDefinitionsThatMoveTheMesh)
  {
    const Summary summary = run(lined_wall + Case{"Output/Sensitivities=k, d"}, world);
    const double  u       = 1 / 2.75;
    EXPECT_NEAR(summary.sensitivities.at(0).second[0], u * u * 0.1 / (0.04 * 0.04), 1e-5);
    EXPECT_NEAR(summary.sensitivities.at(1).second[0], -u * u / 0.04, 1e-5);
  }


  TEST(ParallelSweep, RunsAllCombinationsWhetherOrNotTheyShareAMesh)
  {
    const Summary summary =
      run(lined_wall + Case{"Sweep d/Values=0.3, 0.1", "Sweep k/Values=0.02, 0.04, 1"}, world);
    ASSERT_EQ(summary.sweep.size(), 6U);
    EXPECT_EQ(to_text(summary.sweep[1].definitions), "d = 0.3, k = 0.04");
    for (const Member &member : summary.sweep)
      EXPECT_NEAR(member.results.at(0).value,
                  1 / (0.25 + member.definitions[0].value / member.definitions[1].value),
                  1e-8);
  }


  TEST(Sweep, FollowsEachWayInWhichADefinitionShapesTheMesh)
  {
    for (const Case &mesh : std::vector<Case>{
           {"Mesh/Upper corner=a, 1"},
           {"Mesh/Map=a*x; y"},
           {"Mesh/Generator=hyper_cube", "Mesh/Generator arguments=0 : sqrt(a) : false"},
           {"Mesh/Map=x*s(1); y", "Table s/Points=0, a; 2, a"},
           {"Mesh/Upper corner=4, 1", "Mesh/Cells=4", "Mesh/Remove where=x > a"}})
      {
        for (const Member &member :
             run(mesh +
                 Case{"Definitions=a = 1", "Result v/Value=volume()", "Sweep a/Values=1, 2, 2, 3"})
               .sweep)
          EXPECT_NEAR(member.results.at(0).value, member.definitions[0].value, 1e-12) << mesh[0];
      }
  }


  TEST(Sweep, GivesEachMembersPeakInTime)
  {
    // u = g sin t
    const Scratch scratch;
    const Summary summary = run_in(scratch,
                                   insulated + Case{"Definitions=g = 1",
                                                    "Mesh/Cells=1",
                                                    "Equation/Source=g*cos(t)",
                                                    "Time/End=3",
                                                    "Time/Maximum step=0.02",
                                                    "Result hot/Value=highest()",
                                                    "Sweep g/Values=2, 5"});
    EXPECT_NEAR(summary.sweep[0].peaks[0].max, 2, 1e-3);
    EXPECT_NEAR(summary.sweep[1].peaks[0].max, 5, 3e-3);
    EXPECT_CONTAINS(scratch.read("sweep.csv"), "\"highest hot\",\"lowest hot\"");
    EXPECT_CONTAINS(scratch.read("sweep.svg"), "highest hot");
  }


  TEST(Sweep, RefusesBeforeItRuns)
  {
    EXPECT_CONTAINS(refusal_of(lined_wall + Case{"Sweep D/Values=1"}), "nearest name is \"d\"");
    EXPECT_CONTAINS(
      refusal_of(lined_wall + Case{"Sweep d/Values=1, 2", "Result a/Value=mean(wol)"}), "\"wool\"");
    const std::string many = fmt::format("{}", fmt::join(std::vector<int>(101, 1), ", "));
    EXPECT_CONTAINS(
      refusal_of(lined_wall + Case{"Sweep d/Values=" + many, "Sweep k/Values=" + many}),
      "10201 members");
  }


  TEST(ParallelFit, GivesTheStandardErrorsOfALinearRegression)
  {
    // u = a + b x. For x = 0, ½ and 1, (XᵀX)⁻¹ has the entries 5/6, −1 and 2.
    Case line = insulated + Case{"Definitions=a = 0, b = 5",
                                 "Boundary xmin/Value=a",
                                 "Boundary xmax/Value=a + b",
                                 "Fit a/Scale=linear",
                                 "Fit b/Scale=log"};
    for (const auto &[x, u] : {std::pair(0., 1.1), std::pair(0.5, 1.8), std::pair(1., 3.1)})
      line = line + Case{fmt::format("Observation {0}/Of=at({0}, 0.5)", x),
                         fmt::format("Observation {}/Value={}", x, u)};

    const Fit fit = run(line, world).fit.value();
    EXPECT_NEAR(fit.values[0].definition.value, 1, 1e-5);
    EXPECT_NEAR(fit.values[1].definition.value, 2, 1e-5);
    EXPECT_NEAR(fit.values[0].standard_error.value(), std::sqrt(0.06 * 5 / 6), 1e-5);
    EXPECT_NEAR(fit.values[1].standard_error.value(), std::sqrt(0.06 * 2), 1e-5);
    EXPECT_NEAR(fit.correlations[0][1], -1 / std::sqrt(5. / 3), 1e-5);

    // The misfit is √0.06.
    for (const double sigma : {0.2, 0.02})
      {
        Case weighted = line;
        for (const double x : {0., 0.5, 1.})
          weighted.push_back(fmt::format("Observation {}/Uncertainty={}", x, sigma));
        EXPECT_EQ(warning_with("12.2 times the Uncertainty", run(weighted, world)).empty(),
                  sigma == 0.2);
      }

    // With b held at 2.5, a is the mean of the rest.
    const Fit bounded = run(line + Case{"Fit b/Lower=2.5"}, world).fit.value();
    EXPECT_NEAR(bounded.values[0].definition.value, 0.75, 1e-5);
    EXPECT_EQ(bounded.values[1].definition.value, 2.5);
    EXPECT_TRUE(bounded.values[1].is_on_bound);
    EXPECT_FALSE(bounded.values[1].standard_error);
  }


  TEST(Fit, ShortensAStepThatFailsAndFindsValuesFarFromTheGuess)
  {
    for (const double k : {1e-6, 0.002, 3.})
      {
        const Summary summary =
          run(lined_wall + Case{"Fit k/Scale=linear",
                                "Observation a/Of=U",
                                fmt::format("Observation a/Value={}", 1 / (0.25 + 0.1 / k)),
                                "Observation a/Uncertainty=0.01"});
        EXPECT_NEAR(summary.fit.value().values[0].definition.value, k, 1e-6 * k);
        EXPECT_NEAR(
          summary.fit->values[0].standard_error.value(), 0.1 * std::pow(0.25 * k + 0.1, 2), 1e-5);
      }
  }


  TEST(ParallelFit, SaysHowFarAFinerMeshWouldMoveIt)
  {
    // u = g x (1 − x) / 2 at the nodes. In the middle that gives g/9 on three cells, and g/8 on
    // six.
    const Fit fit = run(insulated + Case{"Definitions=g = 5",
                                         "Mesh/Cells=3",
                                         "Equation/Source=g",
                                         "Boundary xmin/Value=0",
                                         "Boundary xmax/Value=0",
                                         "Fit g/Scale=linear",
                                         "Observation a/Of=at(0.5, 0.5)",
                                         "Observation a/Value=1"},
                        world)
                      .fit.value();
    EXPECT_NEAR(fit.values[0].definition.value, 9, 1e-6);
    EXPECT_NEAR(fit.values[0].mesh_shift.value(), -9. / 8, 1e-5);
  }


  TEST(Fit, NamesWhatTheDataDoNotDetermine)
  {
    const Summary summary =
      run(lined_wall + Case{"Definitions=d = 0.1, k = 0.04, top = 1, idle = 3",
                            "Boundary xmin/Value=top",
                            "Fit d/Scale=log",
                            "Fit k/Scale=log",
                            "Fit top/Lower=0",
                            "Fit idle/Lower=0",
                            "Observation a/Of=U",
                            "Observation a/Value=0.5",
                            "Observation b/Of=highest()",
                            "Observation b/Value=2"});
    for (const Fit::Value &value : summary.fit.value().values)
      {
        EXPECT_EQ(value.is_determined, value.definition.name == "top") << value.definition.name;
        EXPECT_FALSE(value.standard_error);
      }
    EXPECT_CONTAINS(summary.warnings().back(), "Fit idle: the observations do not determine");
  }
} // namespace fve::cases
