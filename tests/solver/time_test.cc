#include "histories.h"

namespace fve::cases
{
  namespace
  {
    const Case thin_bar = insulated + Case{"Mesh/Upper corner=1, 0.01", "Mesh/Cells=100, 1"};
  }


  TEST(Time, HasTheOrderOfItsScheme)
  {
    // Q1 holds this solution, so all of the error is that of the steps.
    const Case smooth{"Equation/Exact solution=sin(3*t)*(1 + x) + cos(t)*y",
                      "Equation/Reaction=1 + t",
                      "Equation/Diffusion=0.01*(1 + t)",
                      "Time/End=1",
                      "Time/Output times=1",
                      "Methods=Galerkin"};
    for (const unsigned int order : {1, 2})
      {
        const auto error_with = [&](const std::string &step) {
          return error_of(result_of(run(smooth + Case{"Time/Order=" + std::to_string(order),
                                                      "Time/Step=" + step}),
                                    Method::galerkin),
                          "l2");
        };
        EXPECT_NEAR(std::log2(error_with("1/128") / error_with("1/256")), order, 0.1);
      }
  }


  TEST(Time, KeepsTheSuperconvergenceAtTheStressPoints)
  {
    const Summary summary = run({"Mesh/Cells=8",
                                 "Equation/Diffusion=1 + x*t",
                                 "Equation/Capacity=2 + y",
                                 "Equation/Exact solution=cos(x + 2*t)*exp(y - t)",
                                 "Time/End=0.5",
                                 "Time/Step=0.125",
                                 "Time/Output times=0.5",
                                 "Refinement/Cycles=3"});
    EXPECT_EQ(result_of(summary).history->steps, 16U);
    EXPECT_GT(order_of(summary, "l2"), 1.8);
    EXPECT_GT(order_of(summary, "stress_points"), 1.7);
    EXPECT_LT(*result_of(summary).imbalance, 1e-7);
  }


  TEST(Time, DoesNotUndershootAfterASuddenValueWithAnyStep)
  {
    const Case quench =
      thin_bar + Case{"Methods=FVE", "Equation/Initial value=20", "Boundary xmin/Value=100"};
    for (const char *step : {"Time/Step=", "Time/Step=0.5", "Time/Step=0.01"})
      expect_within(*result_of(run(quench + Case{"Time/End=5", step})).history, 20, 100, 1e-3);

    const MethodResult early =
      result_of(run(quench + Case{"Time/End=0.01", "Output/Probes=0.1, 0"}));
    EXPECT_NEAR(early.probes[0].value, 20 + 80 * std::erfc(0.5), 0.05);
  }


  TEST(Time, StepsOverNoPulse)
  {
    const Case day = insulated + Case{"Time/End=86400"};
    for (const Case &pulse :
         {Case{"Equation/Source=if(t > 50000 && t < 50002, 3, 0)"},
          Case{"Equation/Source=if(t >= 50000 && t <= 50002, 3, 0)", "Time/Step=10000"},
          Case{"Table p/Points=0, 0; 777, 2; 780, 0",
               "Table p/Interpolation=steps",
               "Equation/Source=p(t)"},
          Case{"Table p/Points=100, 0; 101, 6; 102, 0",
               "Well w/Position=0.3, 0.3",
               "Well w/Rate=p(t)"}})
      for (const auto &[method, result] : results_of(run(day + pulse)))
        EXPECT_NEAR(result.history->moments.back().content, 6, 1e-6) << pulse.back();
  }


  TEST(Time, IsNotDeceivedByDataThatRepeatAtEachOutputTime)
  {
    const Case uniform = insulated + Case{"Methods=FVE", "Mesh/Cells=1", "Time/End=10"};
    EXPECT_NEAR(result_of(run(uniform + Case{"Equation/Source=1 - cos(2*pi*t)"})).max, 10, 0.02);
    EXPECT_NEAR(
      result_of(run(uniform + Case{"Equation/Reaction=-1", "Equation/Initial value=1"})).max /
        std::exp(10),
      1,
      0.02);
  }


  TEST(Time, HalvesItsStepsInEachCycleWhateverTheOutputTimes)
  {
    const Summary summary = run({"Methods=FVE",
                                 "Equation/Source=1",
                                 "Time/End=1",
                                 "Time/Step=0.4",
                                 "Time/Output times=0.1, 0.2, 0.3",
                                 "Refinement/Cycles=3"});

    // The first cycle takes three short steps and two long ones.
    EXPECT_EQ(result_of(summary).history->steps, 20U);
  }


  TEST(Time, LosesNothingAfterAStepThatIsFarShorterThanTheNext)
  {
    // Both schemes, and Q1, are exact for this solution.
    for (const std::string order : {"1", "2"})
      {
        const Summary summary = run({"Mesh/Cells=32",
                                     "Equation/Exact solution=t*(1+x*y)",
                                     "Time/End=1",
                                     "Time/Step=0.1",
                                     "Time/Order=" + order,
                                     "Time/Output times=0.5, 0.5000000000001, 1"});
        for (const auto &[method, result] : results_of(summary))
          EXPECT_LT(error_of(result, "nodal_max"), 1e-8);
      }
  }


  TEST(Time, KeepsAConstantInAVelocityThatTurns)
  {
    for (const auto &[method, result] :
         results_of(run(insulated + Case{"Equation/Initial value=1",
                                         "Equation/Diffusion=1e-4",
                                         "Equation/Velocity=cos(t); 0",
                                         "Time/End=3",
                                         "Time/Step=0.1"})))
      expect_within(*result.history, 1, 1, 1e-10);
  }


  TEST(Time, StartsAVertexBetweenMaterialsAtTheValueThatKeepsItsContent)
  {
    const Case blocks = insulated + Case{"Methods=FVE",
                                         "Equation/Initial value=1",
                                         "Material hot/Where=x < 0.5",
                                         "Material hot/Initial value=3",
                                         "Time/End=1e-9"};
    EXPECT_NEAR(
      result_of(run(blocks + Case{"Material hot/Capacity=5"})).history->moments[0].content,
      8,
      1e-12);
    EXPECT_NEAR(
      result_of(run(blocks + Case{"Equation/Content=u + 10*max(0, min(1, 100*(u - 2.2)))"}))
        .history->moments[0]
        .content,
      7,
      1e-10);
  }


  TEST(Time, StaysInTheSteadyStateThatItStartsFrom)
  {
    const Summary summary = run(thin_bar + Case{"Equation/Initial value=steady",
                                                "Equation/Source=8",
                                                "Boundary xmin/Value=1e6",
                                                "Boundary xmax/Value=1e6",
                                                "Time/End=1"});
    for (const auto &[method, result] : summary.cycles.back().methods)
      for (const Moment &moment : result.history->moments)
        EXPECT_NEAR(moment.max, 1e6 + 1, 1e-7);
  }


  TEST(Time, SaysWhenTheSolutionBlowsUp)
  {
    // u = 1/(1 − t)
    const std::string failure = failure_of(insulated + Case{"Methods=FVE",
                                                            "Mesh/Cells=1",
                                                            "Equation/Source=u^2",
                                                            "Equation/Initial value=1",
                                                            "Time/End=2"});
    const std::size_t place   = failure.find("shrinks to nothing at t = ");
    ASSERT_NE(place, std::string::npos) << failure;
    EXPECT_NEAR(std::stod(failure.substr(place + 26)), 1, 0.01);
  }


  TEST(Time, RefusesACapacityThatIsNotPositive)
  {
    EXPECT_CONTAINS(refusal_of({"Equation/Capacity=x - 0.5", "Time/End=1"}), "Capacity");
  }
} // namespace fve::cases
