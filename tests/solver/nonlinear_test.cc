#include "histories.h"

namespace fve::cases
{
  namespace
  {
    const Case bar = insulated + Case{"Mesh/Cells=64, 1"};
  }


  TEST(Newton, NeedsNoMoreStepsOnFinerMeshesAndKeepsTheOrders)
  {
    const Summary summary = run({"Mesh/Cells=8",
                                 "Refinement/Cycles=4",
                                 "Equation/Diffusion=2 + u; 0.2*u; 0; 1 + u^2",
                                 "Equation/Reaction=exp(u)",
                                 "Equation/Exact solution=sin(3*x)*cos(x + 2*y)",
                                 "Boundary xmax/Type=Robin",
                                 "Boundary xmax/Transfer coefficient=1 + u^2"});
    for (const Method method : {Method::fve, Method::galerkin})
      {
        EXPECT_GT(order_of(summary, "l2", method), 1.9);
        for (const CycleResult &cycle : summary.cycles)
          EXPECT_LE(cycle.methods.at(method).nonlinear_iterations.value(), 8U);
      }
    EXPECT_LT(*result_of(summary).imbalance, 1e-8);
    EXPECT_FALSE(result_of(summary).bound->caveats.empty());
  }


  TEST(Newton, CopesWithAConductivityThatSpansDecades)
  {
    // The flow is the integral of the conductivity from one end's value to the other's.
    const Summary summary = run(bar + Case{"Mesh/Map=x^5; y",
                                           "Equation/Diffusion=exp(10*u)",
                                           "Boundary xmin/Value=0",
                                           "Boundary xmax/Value=1"});
    for (const auto &[method, result] : summary.cycles.back().methods)
      EXPECT_NEAR(outflow_of(result, "xmin") / (std::expm1(10) / 10), 1, 0.01) << name_of(method);
  }


  TEST(Newton, CopesWithAPeakInTheConductivity)
  {
    const MethodResult result =
      result_of(run(bar + Case{"Methods=FVE",
                               "Mesh/Cells=512, 1",
                               "Equation/Diffusion=1 + 100*exp(-100*(u - 0.5)^2)",
                               "Boundary xmin/Value=0",
                               "Boundary xmax/Value=1"}));
    EXPECT_NEAR(outflow_of(result, "xmin") / (1 + 10 * std::sqrt(M_PI)), 1, 2e-3);
  }


  TEST(Newton, FindsTheLevelWhereTheFirstGuessHasNone)
  {
    const Case heated = insulated + Case{"Mesh/Cells=16",
                                         "Equation/Source=1000",
                                         "Equation/Diffusion=1e7",
                                         "Boundary xmax/Type=Neumann"};
    for (const auto &[method, result] :
         results_of(run(heated + Case{"Boundary xmax/Value=5.67e-8*(300^4 - u^4)"})))
      EXPECT_NEAR(result.min, std::pow(std::pow(300, 4) + 1000 / 5.67e-8, 0.25), 1e-4);

    // A drain that is shut below 50.
    for (const auto &[method, result] : results_of(
           run(heated + Case{"Equation/Diffusion=100", "Boundary xmax/Value=-200*max(u - 50, 0)"})))
      EXPECT_NEAR(result.min, 55, 1e-7);
  }


  TEST(Newton, TakesAConductivityThatVanishesWithTheBoundaryValue)
  {
    // u² = 4 x (1 − x)
    const MethodResult result = result_of(run(bar + Case{"Equation/Diffusion=u",
                                                         "Equation/Source=4",
                                                         "Boundary xmin/Value=0",
                                                         "Boundary xmax/Value=0"}));
    EXPECT_NEAR(result.max, 1, 1e-8);
    EXPECT_NEAR(outflow_of(result, "xmax"), 2, 1e-8);
  }


  TEST(Newton, FollowsAFirstGuessToTheUpperBranch)
  {
    // Bratu's problem in one dimension: the peak is 2 ln cosh(θ/4), where θ = √2 cosh(θ/4).
    const Case bratu =
      bar + Case{"Equation/Source=exp(u)", "Boundary xmin/Value=0", "Boundary xmax/Value=0"};
    EXPECT_NEAR(result_of(run(bratu)).max, 2 * std::log(std::cosh(1.517165 / 4)), 1e-4);
    EXPECT_NEAR(result_of(run(bratu + Case{"Equation/Initial value=4*sin(pi*x)",
                                           "Solver/Allow unstable=true"}))
                  .max,
                2 * std::log(std::cosh(10.938703 / 4)),
                5e-3);
  }


  TEST(Newton, SaysThatThereIsNoSolution)
  {
    const std::string failure = failure_of({"Mesh/Cells=8", "Equation/Source=10*exp(u)"});
    EXPECT_CONTAINS(failure, "did not converge");
    EXPECT_CONTAINS(failure, "residual");
  }


  TEST(Newton, NamesTheValueAtWhichTheDataMakeNoSense)
  {
    const std::string refusal =
      refusal_of({"Boundary default/Value=0", "Equation/Diffusion=1 - u", "Boundary xmin/Value=5"});
    EXPECT_CONTAINS(refusal, "Diffusion");
    EXPECT_CONTAINS(refusal, "where u = ");
  }


  TEST(Newton, RefusesALevelThatOnlyTheDiffusionKnowsOf)
  {
    EXPECT_CONTAINS(
      refusal_of(insulated + Case{"Equation/Diffusion=1 + u^2", "Equation/Source=x - 0.5"}),
      "level");
  }


  TEST(Newton, WorksOnPiecesThatARemovalLeaves)
  {
    const Summary summary = run(insulated + Case{"Mesh/Cells=5",
                                                 "Mesh/Remove where=abs(x - 0.5) < 0.1",
                                                 "Equation/Diffusion=1 + u",
                                                 "Boundary xmin/Value=1",
                                                 "Boundary xmax/Type=Neumann",
                                                 "Boundary xmax/Value=8 - u^3",
                                                 "Equation/Initial value=1"});
    EXPECT_NEAR(result_of(summary).min, 1, 1e-9);
    EXPECT_NEAR(result_of(summary).max, 2, 1e-9);
  }


  TEST(Content, KeepsTheLatentHeatWithOneLongStep)
  {
    // 3 units bring it to 1, 5 melt it, and 2 are left.
    const Summary summary =
      run(insulated + Case{"Equation/Content=3*u + 5*max(0, min(1, (u - 1)/0.001))",
                           "Equation/Source=10",
                           "Time/End=1",
                           "Time/Step=1",
                           "Time/Output times=1"});
    for (const auto &[method, result] : summary.cycles.back().methods)
      EXPECT_NEAR(result.max, 5. / 3, 1e-9);
  }


  TEST(NegativeReaction, IsSolvedAndHasNoBound)
  {
    const MethodResult result = result_of(run(
      bar + Case{"Equation/Reaction=-4", "Boundary xmin/Value=0", "Boundary xmax/Value=sin(2)"}));
    EXPECT_NEAR(result.max, 1, 1e-3);
    EXPECT_CONTAINS(result.bound->caveats.at(0), "negative");
  }


  TEST(Table, InUDrawsAWarningWhenTheSolutionLeavesIt)
  {
    const Case wall =
      bar + Case{"Table k/Points=0, 1; 100, 2", "Equation/Diffusion=k(u)", "Boundary xmin/Value=0"};
    EXPECT_EQ(warning_with("Table k", run(wall + Case{"Boundary xmax/Value=100"})), "");
    EXPECT_CONTAINS(warning_with("Table k", run(wall + Case{"Boundary xmax/Value=150"})), "100");
  }
} // namespace fve::cases
