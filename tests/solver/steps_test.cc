#include <fmt/format.h>

#include "histories.h"

// What the choice of steps must see.

namespace fve::cases
{
  namespace
  {
    const Case lump = insulated + Case{"Mesh/Cells=2"};
  }


  TEST(Steps, FindBothPassesOfATorch)
  {
    // Each pass takes 2 s to cross the side, and brings 1 each second.
    for (const char *shape : {"exp(-(s/0.1)^2)/(0.1*sqrt(pi))", "5*(abs(s) < 0.1)"})
      {
        const History history =
          *result_of(run(insulated + Case{"Methods=FVE",
                                          "Mesh/Cells=20, 2",
                                          "Definitions=s = x - (t - if(t < 900, 311, 1777))/2",
                                          "Boundary ymax/Type=Neumann",
                                          std::string("Boundary ymax/Value=") + shape,
                                          "Time/End=5000"}))
             .history;
        EXPECT_NEAR(history.moments.back().content, 4, 0.02) << shape;
      }
  }


  TEST(Steps, FollowAFlowThatHardlyChangesU)
  {
    // Over whole days the sine cancels.
    const History history =
      *result_of(run(lump + Case{"Mesh/Upper corner=0.002, 1",
                                 "Equation/Diffusion=200",
                                 "Equation/Capacity=2.4e6",
                                 "Equation/Initial value=steady",
                                 "Boundary xmin/Value=290",
                                 "Boundary xmax/Type=Robin",
                                 "Boundary xmax/Transfer coefficient=8",
                                 "Boundary xmax/Value=289 + 12*sin(2*pi*t/86400)",
                                 "Time/End=20*86400"}))
         .history;
    EXPECT_NEAR(find_figure(history.moments.back().total_outflows, "xmax").value() /
                  (20 * 86400 / (1 / 8. + 1e-5)),
                1,
                0.01);
  }


  TEST(Steps, AreSeldomRejectedOnADailyCycle)
  {
    const MethodResult result = result_of(
      run(insulated + Case{"Mesh/Cells=20, 1", "Boundary xmin/Value=sin(2*pi*t)", "Time/End=10"}));
    EXPECT_LT(result.history->rejected_steps, 0.2 * result.history->steps);
  }


  TEST(Steps, PassThroughNumbersWhoseSquaresUnderflow)
  {
    for (const double moment : {2., 2.3, 2.6, 2.9, 3.7})
      EXPECT_NEAR(
        result_of(run(lump + Case{fmt::format("Equation/Source=exp(-((t - {})/0.08)^2)", moment),
                                  "Time/End=7"}))
          .max,
        0.08 * std::sqrt(M_PI),
        5e-4);
  }


  TEST(Steps, FollowADecayToAMillionth)
  {
    // By a reaction, and by diffusion's slowest mode.
    const Case start{"Methods=FVE", "Time/End=14"};
    EXPECT_NEAR(
      result_of(run(lump + start + Case{"Equation/Reaction=1", "Equation/Initial value=1"})).max /
        std::exp(-14),
      1,
      0.03);
    EXPECT_NEAR(result_of(run(insulated + start +
                              Case{"Mesh/Cells=64, 1",
                                   "Equation/Diffusion=4/pi^2",
                                   "Equation/Initial value=sin(pi*x/2)",
                                   "Boundary xmin/Value=0"}))
                    .max /
                  std::exp(-14),
                1,
                0.03);
  }


  TEST(Steps, LoseNoDigitsToTheClock)
  {
    const auto from = [](const double start) {
      return result_of(run(insulated + Case{"Mesh/Cells=50, 1",
                                            "Boundary xmin/Value=1",
                                            fmt::format("Time/Start={}", start),
                                            fmt::format("Time/End={}", start + 0.5)}))
        .min;
    };
    for (const double start : {1.8e9, 1.8e12})
      EXPECT_NEAR(from(start), from(0), 1e-4) << start;
  }


  TEST(Steps, ThatAreTooLongKeepTheSignOfAGrowth)
  {
    for (const char *order : {"Time/Order=1", "Time/Order=2"})
      {
        const History history = *result_of(run(lump + Case{order,
                                                           "Equation/Reaction=-2",
                                                           "Equation/Initial value=1",
                                                           "Time/End=9",
                                                           "Time/Step=3"}))
                                   .history;
        for (std::size_t i = 1; i < history.moments.size(); ++i)
          EXPECT_GT(history.moments[i].min, history.moments[i - 1].max) << order;
      }
  }
} // namespace fve::cases
