#include <fmt/format.h>

#include "histories.h"

// Laws with switches and poles, and states that cannot last.

namespace fve::cases
{
  namespace
  {
    const Case fine_bar = insulated + Case{"Mesh/Cells=100, 1", "Methods=FVE"};
  }


  TEST(Switch, StopsADecayAtZero)
  {
    // u = (2 − 4x)²/2 up to x = 1/2, and nothing beyond.
    const MethodResult result =
      result_of(run(fine_bar + Case{"Equation/Source=if(u > 0, -16, 0)", "Boundary xmin/Value=2"}));
    EXPECT_NEAR(outflow_of(result, "xmin"), -8, 0.04);
    EXPECT_NEAR(result.min, 0, 1e-5);
  }


  TEST(Switch, HoldsARoomAtTheThermostatsValue)
  {
    const Case room = fine_bar + Case{"Equation/Reaction=1", "Equation/Source=50*(u < 21)"};
    EXPECT_NEAR(result_of(run(room)).max, 21, 1e-3);

    const MethodResult later = result_of(run(room + Case{"Time/End=3"}));
    EXPECT_NEAR(later.min, 21, 1e-3);
    EXPECT_NEAR(later.max, 21, 1e-3);
  }


  TEST(Pole, HidesTheRootBeyondIt)
  {
    // 1 − u = 50 u / (0.01 + u) has a second root near −49.
    const double b = 49.01, root = (std::sqrt(b * b + 0.04) - b) / 2;
    const Case   monod =
      fine_bar + Case{"Equation/Source=1 - u - 50*u/(0.01 + u)", "Equation/Initial value=1"};
    for (const Case &time : {Case{}, Case{"Time/End=20", "Time/Step=5"}})
      EXPECT_NEAR(result_of(run(monod + time)).min, root, 1e-3 * root);
  }


  TEST(Stability, IsAskedOfASteadyState)
  {
    // The first eigenvalue is π². With c = −k², u(1/2) = (1 / cos(k/2) − 1) / k².
    const Case held =
      fine_bar + Case{"Boundary xmin/Value=0", "Boundary xmax/Value=0", "Output/Probes=0.5, 0"};
    for (const auto *datum : {"Equation/Reaction=-{}", "Equation/Source=1 + {}*u"})
      {
        const auto with = [&](const double k) {
          return held + Case{"Equation/Source=1", fmt::format(fmt::runtime(datum), k * k)};
        };
        EXPECT_NEAR(result_of(run(with(3))).probes[0].value, (1 / std::cos(1.5) - 1) / 9, 0.01);
        EXPECT_CONTAINS(failure_of(with(4)), "stable");
        EXPECT_NEAR(result_of(run(with(4) + Case{"Solver/Allow unstable=true"})).probes[0].value,
                    (1 / std::cos(2.) - 1) / 16,
                    1e-3);
      }
  }


  TEST(Content, IsRefusedWhereItFallsThoughOneStepJumpsOverIt)
  {
    // The slope 1 − 3 exp(−(10 (u − 5))²) is negative within 0.105 of 5.
    const std::string refusal =
      refusal_of(fine_bar + Case{"Equation/Content=u - 0.15*sqrt(pi)*erf(10*(u - 5))",
                                 "Boundary xmin/Value=20",
                                 "Time/End=100",
                                 "Time/Step=100"});
    EXPECT_CONTAINS(refusal, "falls with u between 4.9 and 5.1");
  }


  TEST(Comparison, IsMissingWhereGalerkinsMethodFails)
  {
    // Galerkin's undershoot takes u where the root is not defined.
    const Summary summary = run(insulated + Case{"Mesh/Cells=50, 1",
                                                 "Equation/Diffusion=u^2.5",
                                                 "Equation/Initial value=0.001",
                                                 "Boundary xmin/Value=1",
                                                 "Time/End=0.1"});
    EXPECT_EQ(results_of(summary).count(Method::galerkin), 0U);
    EXPECT_CONTAINS(warning_with("comparison", summary), "missing");
    EXPECT_LT(lost(*result_of(summary).history), 1e-6);
  }
} // namespace fve::cases
