#include "cases.h"

namespace fve::cases
{
  namespace
  {
    double
    gap_of(const MethodResult &result)
    {
      return result.goal->upper - result.goal->lower;
    }


    void
    expect_proven(const MethodResult &result, const double truth)
    {
      EXPECT_LE(result.goal->lower, truth);
      EXPECT_GE(result.goal->upper, truth);
      EXPECT_EQ(result.goal->caveats, std::vector<std::string>());
    }


    /// u = sin(3x + 1) e^y, held on xmin, with a Robin condition on xmax.
    Case
    heated()
    {
      return {"Equation/Exact solution=sin(3*x + 1)*exp(y)",
              "Equation/Reaction=1 + x",
              "Boundary default/Type=Neumann",
              "Boundary xmin/Type=Dirichlet",
              "Boundary xmax/Type=Robin",
              "Boundary xmax/Transfer coefficient=2",
              "Methods=FVE"};
    }

    const std::pair<std::string, double> heated_flows[] = {
      {"xmin", 3 * std::cos(1.) * (M_E - 1)},
      {"xmax", -3 * std::cos(4.) * (M_E - 1)},
      {"ymin", (std::cos(1.) - std::cos(4.)) / 3}};
  } // namespace


  TEST(Goal, EnclosesEachKindOfFlowOnRoughMeshesWithHangingNodes)
  {
    in_2d_and_3d([](const auto dim) {
      for (const auto &[name, truth] : heated_flows)
        {
          SCOPED_TRACE(name);
          const Posed<dim>   posed(distorted(dim, 2, dim == 2 ? 6 : 3) + heated() +
                                   Case{"Refinement/Goal=" + name},
                                 4 - dim);
          const MethodResult result = posed.solve().result.methods.at(Method::fve);
          expect_proven(result, truth);
          EXPECT_LT(gap_of(result), 0.05 * std::abs(truth));
        }
    });
  }


  TEST(Goal, HasAGapOfSecondOrder)
  {
    for (const std::string name : {"xmin", "xmax"})
      {
        const Summary summary =
          run(heated() + Case{"Mesh/Cells=8", "Refinement/Cycles=2", "Refinement/Goal=" + name});
        EXPECT_NEAR(
          gap_of(summary.cycles[0].methods.at(Method::fve)) / gap_of(result_of(summary)), 4, 0.4);
      }
  }


  TEST(Goal, HoldsForAnUnsymmetricDiffusion)
  {
    // u = sin(3x) e^y is 0 on xmin, where −q_x = 2 u_x + u_y.
    const Case         overrides{"Equation/Diffusion=2; 1; -0.5; 1",
                         "Equation/Exact solution=sin(3*x)*exp(y)",
                         "Mesh/Cells=32",
                         "Refinement/Goal=xmin"};
    const MethodResult result = result_of(run(heated() + overrides));
    expect_proven(result, 6 * (M_E - 1));
    EXPECT_LT(gap_of(result), 0.02);
  }


  TEST(Goal, HoldsRoundAnAxis)
  {
    // u = cos(2r) e^y
    const Case         overrides{"Coordinates=Axisymmetric",
                         "Equation/Exact solution=cos(2*x)*exp(y)",
                         "Boundary xmin/Type=Neumann",
                         "Refinement/Goal=xmax"};
    const MethodResult result =
      Posed<2>(distorted(2, 5) + heated() + overrides, 1).solve().result.methods.at(Method::fve);
    expect_proven(result, 4 * M_PI * std::sin(2.) * (M_E - 1));
    EXPECT_LT(gap_of(result), 0.2);
  }


  TEST(Goal, HoldsForAnyTransferCoefficient)
  {
    for (const std::string h : {"1e-12", "1e2", "1e5", "1e9", "1e30"})
      {
        SCOPED_TRACE(h);
        const Case overrides{
          "Boundary xmax/Transfer coefficient=" + h, "Mesh/Cells=8", "Refinement/Goal=xmax"};
        const MethodResult result = result_of(run(heated() + overrides));
        expect_proven(result, heated_flows[1].second);
        EXPECT_LT(gap_of(result), 0.05);
      }
  }


  TEST(Goal, SteersRefinementToTheToleranceOnKellersCheckerboard)
  {
    const Summary summary = run({"Equation/Diffusion=(x - 0.5)*(y - 0.5) > 0 ? 5 : 1",
                                 "Boundary default/Type=Neumann",
                                 "Boundary xmin/Value=1",
                                 "Boundary xmax/Value=0",
                                 "Refinement/Strategy=adaptive",
                                 "Refinement/Goal=xmax",
                                 "Refinement/Tolerance=1e-3",
                                 "Methods=FVE"});
    for (const CycleResult &cycle : summary.cycles)
      expect_proven(cycle.methods.at(Method::fve), std::sqrt(5));
    EXPECT_EQ(summary.tolerance_is_met, true);
    EXPECT_LT(gap_of(result_of(summary)), 2.001e-3 * std::sqrt(5));
    EXPECT_LT(summary.cycles.back().unknowns, 1000U);
  }


  TEST(Goal, SaysThatAFlowBesideAnotherHeldBoundaryHasNoBound)
  {
    const MethodResult result = result_of(run({"Equation/Source=1", "Refinement/Goal=xmin"}));
    ASSERT_EQ(result.goal->caveats.size(), 1U);
    EXPECT_CONTAINS(result.goal->caveats[0], "meets another boundary");
    EXPECT_TRUE(result.bound->caveats.empty());
  }


  TEST(Goal, StopsOnAFlowThatIsZero)
  {
    const Summary summary = run({"Equation/Source=1",
                                 "Boundary default/Value=0",
                                 "Boundary xmin/Type=Neumann",
                                 "Refinement/Goal=xmin",
                                 "Refinement/Tolerance=1e-3",
                                 "Refinement/Cycles=4"});
    EXPECT_EQ(summary.cycles.size(), 1U);
    expect_proven(result_of(summary), 0);
  }


  TEST(Goal, IsRefusedWithAnUnknownNameOrANegativeReaction)
  {
    EXPECT_CONTAINS(refusal_of({"Refinement/Goal=xmaks"}), "There are: xmin, xmax, ymin, ymax");
    EXPECT_CONTAINS(refusal_of({"Refinement/Goal=xmax", "Equation/Reaction=-1"}), "negative");
  }
} // namespace fve::cases
