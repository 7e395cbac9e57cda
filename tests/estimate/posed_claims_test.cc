#include "histories.h"

// A claim is about the problem that was posed, and not about its mesh.

namespace fve::cases
{
  namespace
  {
    void
    expect_honest(const Extrapolation &claim, const double last, const double truth)
    {
      if (claim.remark.empty() || claim.remark == "no longer changes")
        {
          EXPECT_NEAR(last, truth, claim.uncertainty + 1e-6 * std::abs(truth));
        }
    }


    void
    expect_honest(const Summary &summary, const std::string &boundary, const double truth)
    {
      const MethodResult result = result_of(summary);
      if (result.goal && result.goal->caveats.empty())
        {
          EXPECT_LE(result.goal->lower, truth);
          EXPECT_GE(result.goal->upper, truth);
        }
      for (const auto &[method, extrapolated] : summary.extrapolated)
        for (const auto &[name, claim] : extrapolated.outflows)
          if (name == boundary)
            expect_honest(claim, outflow_of(result_of(summary, method), name), truth);
    }
  } // namespace


  TEST(ParallelClaims, WaitForTheMeshToFollowACurve)
  {
    const Case disc{"Mesh/Generator=hyper_ball",
                    "Mesh/Generator arguments=0, 0 : 2 : false",
                    "Equation/Source=1",
                    "Refinement/Goal=0",
                    "Methods=FVE"};
    expect_honest(run(disc + Case{"Refinement/Cycles=3"}, world), "0", 4 * M_PI);
    for (const char *strategy : {"Refinement/Strategy=global", "Refinement/Strategy=adaptive"})
      {
        const Summary summary = run(disc + Case{strategy, "Refinement/Tolerance=2e-3"}, world);
        EXPECT_EQ(summary.tolerance_is_met, true);
        EXPECT_NEAR(outflow_of(result_of(summary), "0") / (4 * M_PI), 1, 2e-3);
      }
  }


  TEST(Claims, AllowForAMapWithCurvedSidesAndStandWithStraightOnes)
  {
    const Case heated{"Equation/Source=1",
                      "Boundary default/Type=Neumann",
                      "Boundary ymin/Value=0",
                      "Refinement/Goal=ymin",
                      "Refinement/Cycles=3"};
    expect_honest(run(heated + Case{"Mesh/Map=x; y*(1 + x^2)"}), "ymin", 4. / 3);

    const Summary straight = run(heated + Case{"Mesh/Map=x; y*(1 + x)"});
    EXPECT_TRUE(result_of(straight).goal->caveats.empty());
    expect_honest(straight, "ymin", 1.5);
  }


  TEST(Claims, AreNoFinerThanAMisfitThatIsLeft)
  {
    for (const char *where : {"Material wool/Where=x > 0.499",
                              "Material wool/Where=x > 0.499999",
                              "Material wool/Where=x > 0.499999995"})
      {
        const double place = std::stod(std::string(where).substr(24));
        expect_honest(run(insulated + Case{where,
                                           "Material wool/Diffusion=0.01",
                                           "Mesh/Follow data=false",
                                           "Boundary xmin/Value=1",
                                           "Boundary xmax/Value=0",
                                           "Refinement/Goal=xmax",
                                           "Refinement/Cycles=3"}),
                      "xmax",
                      1 / (place + 100 * (1 - place)));
      }
  }


  TEST(Claims, AreWithheldOnAStaircase)
  {
    const Summary summary = run(insulated + Case{"Mesh/Cells=10",
                                                 "Mesh/Remove where=x^2 + y^2 > 1",
                                                 "Equation/Source=1",
                                                 "Boundary removed/Value=0",
                                                 "Refinement/Goal=removed",
                                                 "Refinement/Tolerance=1e-3"});
    EXPECT_EQ(summary.tolerance_is_met, false);
    EXPECT_CONTAINS(result_of(summary).goal->caveats.at(0), "Remove where");
  }


  TEST(Claims, DoNotCallASmallFlowUnchanged)
  {
    expect_honest(run(insulated + Case{"Mesh/Cells=8, 1",
                                       "Equation/Reaction=900",
                                       "Boundary xmin/Value=1",
                                       "Boundary xmax/Value=0",
                                       "Discretization/Monotone=true",
                                       "Refinement/Cycles=4"}),
                  "xmax",
                  30 / std::sinh(30));
  }


  TEST(Claims, DoNotTakeErrorsInTimeAndSpaceForOneOrder)
  {
    for (const double x : {0.25, 0.5, 0.75})
      {
        const Summary summary = run(insulated + Case{"Mesh/Cells=4, 1",
                                                     "Boundary xmin/Value=1",
                                                     "Time/End=0.05",
                                                     "Time/Step=0.025",
                                                     "Time/Output times=0.05",
                                                     "Time/Order=1",
                                                     "Refinement/Cycles=3",
                                                     "Output/Probes=" + std::to_string(x) + ", 0"});
        const double  width   = 2 * std::sqrt(0.05);
        expect_honest(summary.extrapolated.at(Method::fve).probes[0],
                      result_of(summary).probes[0].value,
                      std::erfc(x / width) + std::erfc((2 - x) / width));
      }
  }


  TEST(Cycles, ShortenChosenSteps)
  {
    const Summary summary =
      run(insulated + Case{"Equation/Source=1", "Time/End=1", "Refinement/Cycles=3"});
    EXPECT_GE(result_of(summary).history->steps, 40U);
  }
} // namespace fve::cases
