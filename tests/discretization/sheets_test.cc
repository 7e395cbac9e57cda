#include <fmt/format.h>

#include "cases.h"

namespace fve::cases
{
  namespace
  {
    const Case two_materials{"Equation/Diffusion=1",
                             "Material hard/Where=x > 0.5",
                             "Material hard/Diffusion=10"};
    const Case joint{"Interface joint/Between=0, hard", "Interface joint/Resistance=0.3"};
  } // namespace


  TEST(ParallelDerivedSource, KeepsALinearSolutionAcrossMaterials)
  {
    // All of its source lies on the faces between them.
    for (const Case &kind : std::vector<Case>{
           two_materials,
           two_materials + joint,
           {"Equation/Diffusion=if(x > 0.5, 10, 1)"},
           two_materials + insulated,
           two_materials + Case{"Dimension=3"},
           two_materials + Case{"Coordinates=Axisymmetric", "Mesh/X lines=0.2, 0.5, 0.7, 1"},
           two_materials + Case{"Discretization/Assembler=plain"}})
      for (const unsigned int degree : {1, 2})
        {
          SCOPED_TRACE(kind.back());
          const Summary summary = run(kind + Case{"Equation/Exact solution=2*x + y",
                                                  fmt::format("Discretization/Degree={}", degree)},
                                      {MPI_COMM_WORLD});
          for (const Method method : {Method::fve, Method::galerkin})
            {
              const MethodResult result = result_of(summary, method);
              EXPECT_LT(error_of(result, "h1"), 1e-7);
              EXPECT_NEAR(total_outflow(result), result.net_source.value(), 1e-7);
            }
          EXPECT_LT(result_of(summary).bound.value().estimate, 1e-6);
        }
  }


  TEST(ParallelDerivedSource, HasTheElementsOrderAndASharpBound)
  {
    for (const Case &kind : {two_materials, two_materials + joint})
      for (const unsigned int degree : {1, 3})
        {
          const Summary summary = run(kind + Case{"Equation/Exact solution=sin(3*x)*exp(y)",
                                                  "Refinement/Cycles=3",
                                                  fmt::format("Discretization/Degree={}", degree)},
                                      {MPI_COMM_WORLD});
          EXPECT_NEAR(order_of(summary, "l2"), degree + 1, 0.1);
          const MethodResult result = result_of(summary);
          EXPECT_TRUE(result.bound.value().caveats.empty());
          EXPECT_GT(result.bound->estimate, error_of(result, "energy"));
          EXPECT_LT(result.bound->estimate, 1.5 * error_of(result, "energy"));
        }
  }


  TEST(DerivedSource, BoundsAGoalOnHangingFaces)
  {
    // 10 ∂u/∂x = 10 y² flows in at x = 1.
    const Summary    summary = run(two_materials + Case{"Equation/Exact solution=x*y^2",
                                                     "Boundary ymin/Type=Neumann",
                                                     "Boundary ymax/Type=Neumann",
                                                     "Boundary default/Type=Dirichlet",
                                                     "Refinement/Strategy=adaptive",
                                                     "Refinement/Goal=xmax",
                                                     "Refinement/Cycles=7"});
    const GoalBounds goal    = result_of(summary).goal.value();
    EXPECT_LE(goal.lower, -10. / 3);
    EXPECT_GE(goal.upper, -10. / 3);
    EXPECT_LT(goal.upper - goal.lower, 0.02);
  }


  TEST(DerivedSource, FollowsAJumpWithinCells)
  {
    const Case    disc{"Definitions=r = sqrt((x - 0.5)^2 + (y - 0.5)^2)",
                    "Equation/Diffusion=if(r < 0.3, 10, 1)",
                    "Mesh/Cells=16",
                    "Refinement/Cycles=4"};
    const Summary summary = run(disc + Case{"Equation/Exact solution=x^2"});
    EXPECT_LT(error_of(result_of(summary), "l2"),
              0.25 * error_of(summary.cycles[0].methods.at(Method::fve), "l2"));

    // A flux that is continuous leaves nothing there.
    const Case conserved = disc + Case{"Equation/Exact solution=if(r < 0.3, r^2/10 + 0.081, r^2)",
                                       "Refinement/Cycles=1"};
    EXPECT_NEAR(result_of(run(conserved)).min,
                result_of(run(conserved + Case{"Equation/Source=-4"})).min,
                1e-8);
  }


  TEST(DerivedSource, ChangesInTimeThoughOnlyTheFluxDoes)
  {
    const MethodResult result =
      result_of(run(two_materials + Case{"Equation/Exact solution=t*x",
                                         "Time/End=1",
                                         "Time/Step=0.25",
                                         "Discretization/Mass matrix=consistent"}));
    EXPECT_LT(error_of(result, "l2"), 1e-8);
  }
} // namespace fve::cases
