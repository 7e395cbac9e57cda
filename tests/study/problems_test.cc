#include "cases.h"

namespace fve::cases
{
  namespace
  {
    /// From u = 1 at xmin to u = 0 at xmax.
    const Case along_x{"Boundary default/Type=Neumann",
                       "Boundary xmin/Value=1",
                       "Boundary xmax/Value=0"};
  } // namespace


  TEST(Materials, ConductInSeriesAndTheLaterOneWins)
  {
    const Summary summary = run(along_x + Case{"Mesh/Cells=12",
                                               "Material a/Where=x > 0.25",
                                               "Material a/Diffusion=2",
                                               "Material b/Where=x > 0.5",
                                               "Material b/Diffusion=4"});
    for (const auto &[method, result] : summary.cycles[0].methods)
      EXPECT_NEAR(outflow_of(result, "xmax"), 1 / (0.25 + 0.125 + 0.125), 1e-9);
  }


  TEST(Materials, TakeAJumpAtAFaceFromTheCellsOwnSide)
  {
    const MethodResult result = result_of(run({"Equation/Diffusion=if(x < 1, 2, 1000)",
                                               "Equation/Exact solution=x",
                                               "Boundary xmax/Type=Neumann"}));
    EXPECT_NEAR(outflow_of(result, "xmax"), -2, 1e-9);
  }


  TEST(Fields, RunWithXFastestAndFlipWithSwappedCorners)
  {
    const Scratch scratch;
    const Case    field = along_x + Case{"Field k/File=" + scratch.write("k.txt", "1 3\n1 3\n"),
                                      "Field k/Cells=2, 2",
                                      "Equation/Diffusion=k",
                                      "Output/Probes=0.5, 0.3"};
    EXPECT_NEAR(outflow_of(result_of(run(field)), "xmax"), 1.5, 1e-9);
    EXPECT_NEAR(result_of(run(field)).probes[0].value, 0.25, 1e-9);
    EXPECT_NEAR(
      result_of(run(field + Case{"Field k/Lower corner=1, 0", "Field k/Upper corner=0, 1"}))
        .probes[0]
        .value,
      0.75,
      1e-9);
    EXPECT_CONTAINS(
      refusal_of(field + Case{"Field k/Upper corner=0.9, 1", "Field k/Lower corner=0, 0"}),
      "does not cover");
  }


  TEST(Units, AndOffsetsCostNoAccuracy)
  {
    for (const char *solver : {"Solver/Type=multigrid", "Solver/Type=amg", "Solver/Type=direct"})
      {
        const MethodResult result =
          result_of(run(insulated + Case{solver,
                                         "Mesh/Lower corner=450000, 6780000",
                                         "Mesh/Upper corner=451000, 6780500",
                                         "Mesh/Cells=64",
                                         "Equation/Diffusion=1e-18",
                                         "Boundary xmin/Value=3e7 + 10",
                                         "Boundary xmax/Value=3e7",
                                         "Output/Probes=451000, 6780123"}));
        EXPECT_NEAR(outflow_of(result, "xmax") / 5e-18, 1, 1e-7);
        EXPECT_NEAR(result.probes[0].gradient[0], -0.01, 1e-9);
        EXPECT_LT(result.bound->relative, 1e-5);
      }
  }


  TEST(Level, OfAStiffRobinSideCostsNoAccuracy)
  {
    // The source leaves through xmax alone, which is then 1/h above its surroundings.
    const Summary summary = run(insulated + Case{"Mesh/Cells=16",
                                                 "Equation/Source=1",
                                                 "Boundary xmax/Type=Robin",
                                                 "Boundary xmax/Transfer coefficient=1e6",
                                                 "Boundary xmax/Value=3e7"});
    for (const auto &[method, result] : summary.cycles[0].methods)
      {
        EXPECT_NEAR(outflow_of(result, "xmax"), 1, 1e-9);
        EXPECT_NEAR(result.min - 3e7, 1e-6, 1e-8);
        EXPECT_NEAR(result.max - result.min, 0.5, 1e-8);
      }
    EXPECT_LT(result_of(summary).imbalance.value(), 1e-8);
  }


  TEST(Level, ThatAWeakReactionSetsCostsNoAccuracy)
  {
    // −u″ + cu = x has the mean 1/(2c), and varies by 1/12 as c vanishes.
    const Summary summary =
      run(insulated + Case{"Mesh/Cells=64", "Equation/Reaction=1e-8", "Equation/Source=x"});
    for (const auto &[method, result] : summary.cycles[0].methods)
      {
        EXPECT_NEAR(result.max / 5e7, 1, 1e-8);
        EXPECT_NEAR(result.max - result.min, 1. / 12, 1e-4);
      }
    EXPECT_LT(result_of(summary).imbalance.value(), 1e-8);
  }


  TEST(Level, AloneMeetsAnyTolerance)
  {
    const Summary summary = run({"Boundary default/Type=Robin",
                                 "Boundary default/Value=293.15",
                                 "Boundary default/Transfer coefficient=7.7",
                                 "Refinement/Tolerance=1e-3",
                                 "Refinement/Cycles=2"});
    EXPECT_EQ(summary.cycles.size(), 1U);
    EXPECT_EQ(result_of(summary).imbalance, 0);
  }


  TEST(Generators, PutNodesOnTheirManifoldsAsDealIIsOwnRefinementDoes)
  {
    // An adaptive run leaves all refinement to deal.II. This mesh has polar and transfinite cells.
    const Case         channel{"Mesh/Generator=channel_with_cylinder",
                       "Mesh/Generator arguments=0.03 : 2 : 2 : true",
                       "Mesh/Refinements=2",
                       "Equation/Source=1"};
    const MethodResult ours   = result_of(run(channel)),
                       theirs = result_of(run(channel + Case{"Refinement/Strategy=adaptive"}));
    EXPECT_NEAR(ours.max / theirs.max, 1, 1e-8);
    EXPECT_NEAR(total_outflow(ours), 2.2 * 0.41 - M_PI * 0.05 * 0.05, 1e-4);
  }


  TEST(SecondOrderCells, AreRefinedAlongTheirCurvedEdges)
  {
    const Scratch scratch;
    // Two cells, whose top edges are the parabola y = 1 + x(2 − x). The area is 2 + 4/3.
    const std::string mesh = scratch.write(
      "arch.msh",
      "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n13\n1 0 0 0\n2 1 0 0\n3 2 0 0\n4 0 1 0\n5 1 2 "
      "0\n6 2 1 0\n"
      "7 .5 0 0\n8 1.5 0 0\n9 0 .5 0\n10 1 1 0\n11 2 .5 0\n12 .5 1.75 0\n13 1.5 1.75 0\n$EndNodes\n"
      "$Elements\n2\n1 16 2 1 1 6 5 2 3 13 10 8 11\n2 16 2 1 1 1 2 5 4 7 10 12 9\n$EndElements\n");
    // Chords of width h cut h²/3 off a parabola of this length and curvature.
    const MethodResult result =
      result_of(run({"Mesh/File=" + mesh, "Mesh/Refinements=5", "Equation/Source=1"}));
    EXPECT_NEAR(total_outflow(result), 2 + 4. / 3 - 1. / 32 / 32 / 3, 1e-8);
  }


  TEST(DirichletValues, TakeTheirMeanWhereBoundariesMeet)
  {
    const MethodResult result =
      result_of(run({"Boundary default/Value=0", "Boundary xmin/Value=3", "Output/Probes=0, 0"}));
    EXPECT_NEAR(result.probes[0].value, 1.5, 1e-14);
    EXPECT_FALSE(result.bound->caveats.empty());
  }


  TEST(Wells, BetweenControlVolumesAreSharedEvenly)
  {
    const Summary summary = run({"Mesh/Cells=5", "Well w/Position=0.5, 0.5", "Well w/Rate=4"});
    for (const auto &[method, result] : summary.cycles[0].methods)
      for (const Figure &outflow : result.outflows)
        EXPECT_NEAR(outflow.value, 1, 1e-10);
    EXPECT_FALSE(result_of(summary).bound->caveats.empty());
  }


  TEST(FloatingProblem, HasZeroMeanAndLosesOnlyQuadratureError)
  {
    const Summary summary = run(insulated + Case{"Mesh/Cells=16",
                                                 "Equation/Exact solution=7 + cos(3*x)*exp(y)",
                                                 "Refinement/Cycles=2"});
    for (const Method method : {Method::fve, Method::galerkin})
      EXPECT_NEAR(order_of(summary, "l2", method), 2, 0.05);
    EXPECT_LT(result_of(summary).imbalance.value(), 1e-8);

    // −u'' = 1 with u'(0) = 0 and u'(1) = −1: u = 1/6 − x²/2, whose interpolant is h²/12 lower.
    const MethodResult result = result_of(
      run(insulated +
          Case{"Equation/Source=1", "Boundary xmax/Type=Neumann", "Boundary xmax/Value=-1"}));
    EXPECT_NEAR(result.max, 1. / 6 + 1. / 16 / 12, 1e-10);
    EXPECT_EQ(refusal_of(insulated + Case{"Equation/Source=if(x < 0.3, 7, -3)"}), "");
  }


  TEST(FloatingProblem, WithARealMismatchIsRefusedWithBothTotals)
  {
    const std::string message = refusal_of(insulated + Case{"Equation/Source=2*x",
                                                            "Boundary xmin/Type=Neumann",
                                                            "Boundary xmin/Value=-0.999"});
    EXPECT_CONTAINS(message, "total 1 ");
    EXPECT_CONTAINS(message, "totals -0.999");
    EXPECT_EQ(refusal_of(insulated + Case{"Equation/Source=1", "Equation/Reaction=x > 0.5"}), "");
  }


  TEST(Probes, MayLieOnACurvedBoundaryButNotBeyondIt)
  {
    const Case disc{"Mesh/Generator=hyper_ball",
                    "Mesh/Generator arguments=0, 0 : 1 : false",
                    "Mesh/Refinements=3",
                    "Equation/Source=1"};
    EXPECT_NEAR(
      result_of(run(disc + Case{"Output/Probes=cos(0.3), sin(0.3)"})).probes[0].value, 0, 1e-12);
    EXPECT_CONTAINS(refusal_of(disc + Case{"Output/Probes=1.01*cos(0.3), 1.01*sin(0.3)"}),
                    "outside");
  }


  TEST(Pieces, OfTheMeshEachNeedALevel)
  {
    const Scratch     scratch;
    const std::string mesh = scratch.write(
      "two.inp",
      "8 2 0 0 0\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 2 0 0\n6 3 0 0\n7 3 1 0\n8 2 1 0\n"
      "1 0 quad 1 2 3 4\n2 0 quad 5 6 7 8\n");
    EXPECT_EQ(refusal_of({"Mesh/File=" + mesh}), "");
    EXPECT_CONTAINS(refusal_of(insulated + Case{"Mesh/File=" + mesh, "Boundary left/Where=x == 0"}),
                    "piece at (2.5, 0.5)");
  }


  TEST(BadInput, IsRefusedByName)
  {
    const std::pair<Case, const char *> faults[] = {
      {{"Equation/Diffusion=1; 3*x; 3*x; 1"},
       "Diffusion: it is not finite and positive definite at ("},
      {{"Dimension=3", "Equation/Diffusion=1; -1; -1"}, "positive definite"},
      {{"Equation/Reaction=log(x - 0.5)"}, "Reaction: it is not finite"},
      {{"Equation/Source=log(x - 0.5)"}, "Source: it is not finite"},
      {{"Equation/Exact solution=1/x"}, "Exact solution: it is not finite"},
      {{"Boundary xmin/Type=Robin", "Boundary xmin/Transfer coefficient=-1"},
       "Transfer coefficient: it is negative"},
      {{"Mesh/Map=x*(1 - x); y"}, "Map: a cell folds"},
      {{"Mesh/Map=sqrt(x - 0.5); y"}, "Map: it is not finite"},
      {{"Mesh/Generator=hyper_bal"}, "Generator"},
      {{"Mesh/Refinements=25"}, "Refinements: a mesh of 1.801e+16 cells"},
      {{"Mesh/Cells=1000001"}, "Cells: a mesh of 1e+12 cells"},
      {{"Refinement/Cycles=30"}, "Cycles: a mesh of"},
      {{"Refinement/Maximum unknowns=10"}, "already has 25"},
      {{"Boundary xmn/Value=1"}, "xmin (0), xmax (1)"},
      {{"Material steel/Diffusion=2"}, "no \"steel\""},
      {{"Material steel/Where=x > 2"}, "steel/Where: it matches nothing"},
      {{"Well w/Position=2, 0"}, "Position: (2, 0) lies outside"}};
    for (const auto &[overrides, message] : faults)
      EXPECT_CONTAINS(refusal_of(overrides), message);
  }


  TEST(Wells, ActWhereTheyAreBetweenNodes)
  {
    // Between two held sides, the lever rule shares out the rate.
    for (const double x : {0.37, 0.375, 0.38, 0.49})
      {
        const MethodResult result =
          result_of(run(insulated + Case{"Mesh/Cells=4",
                                         "Boundary xmin/Value=0",
                                         "Boundary xmax/Value=0",
                                         "Well w/Position=" + std::to_string(x) + ", 0.6",
                                         "Well w/Rate=1"}));
        EXPECT_NEAR(outflow_of(result, "xmax"), x, 1e-9);
        EXPECT_LT(*result.imbalance, 1e-9);
      }
  }
} // namespace fve::cases
