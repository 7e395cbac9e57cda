#include "cases.h"

namespace fve::cases
{
  namespace
  {
    /// With `full_tensor`, A∇u is (3, −5) in 2D and (3, −4.5, −0.5) in 3D.
    Case
    linear(const unsigned int dim)
    {
      return full_tensor(dim) + Case{dim == 2 ? "Equation/Exact solution=1 + 2*x - 3*y" :
                                                "Equation/Exact solution=1 + 2*x - 3*y + z"};
    }

    const Case mixed_sides{"Boundary xmax/Type=Neumann",
                           "Boundary ymin/Type=Robin",
                           "Boundary ymin/Transfer coefficient=2"};
  } // namespace


  TEST(LinearSolution, IsExactWithItsFlowsOnDistortedMeshesWithAndWithoutHangingNodes)
  {
    in_2d_and_3d([](const auto dim) {
      for (unsigned int seed = 0; seed < 6; ++seed)
        {
          const Posed<dim> posed(distorted(dim, seed, dim == 2 ? 6 : 3) + linear(dim) +
                                   (seed % 2 ? mixed_sides : Case{}),
                                 seed % 3,
                                 seed);
          EXPECT_EQ(posed.setup.domain.grid.hanging_nodes.empty(), seed % 3 == 0);
          for (const auto &[method, result] : posed.solve().result.methods)
            {
              SCOPED_TRACE(name_of(method) + ", seed " + std::to_string(seed));
              EXPECT_LT(error_of(result, "nodal_max"), 1e-9);
              EXPECT_NEAR(outflow_of(result, "xmin"), 3, 1e-8);
              EXPECT_NEAR(outflow_of(result, "xmax"), -3, 1e-8);
              EXPECT_NEAR(outflow_of(result, "ymax"), dim == 2 ? 5 : 4.5, 1e-8);
            }
        }
    });
  }


  TEST(LinearSolution, IsExactOnPatchesOfAnUnstructuredCurvedMesh)
  {
    // The ball's cells meet in every orientation, so this also tests the numbering of shared nodes.
    in_2d_and_3d([](const auto dim) {
      const Posed<dim> posed(linear(dim) + Case{"Mesh/Generator=hyper_ball",
                                                dim == 2 ?
                                                  "Mesh/Generator arguments=0, 0 : 1 : false" :
                                                  "Mesh/Generator arguments=0, 0, 0 : 1 : false",
                                                "Mesh/Refinements=4",
                                                "Methods=FVE"});
      EXPECT_EQ(posed.setup.domain.grid.lattice.k(), 4U);
      const CycleResult result = posed.solve().result;
      EXPECT_LT(error_of(result.methods.at(Method::fve), "nodal_max"), 1e-8);
      // Euler's formula for the disc, and the same count for the ball: 7 cubes and their faces.
      EXPECT_EQ(result.unknowns, dim == 2 ? 5 * 256 + 32 + 1 : 17 * 17 * 17 + 16 * (6 * 256 + 2));
    });
  }


  TEST(LinearSolution, IsExactWhereNaturalFacesDifferInSize)
  {
    const Summary summary =
      run(linear(2) + mixed_sides + Case{"Mesh/X lines=0, 0.2, 1", "Mesh/Y lines=0, 0.1, 0.5, 1"});
    for (const auto &[method, result] : summary.cycles[0].methods)
      // Boundary data are read 1e-10 of a cell inside it.
      EXPECT_LT(error_of(result, "nodal_max"), 1e-10) << name_of(method);
  }


  TEST(ControlVolumes, EachBalanceAndTheOutflowsAddUpToTheSource)
  {
    in_2d_and_3d([](const auto dim) {
      for (unsigned int seed = 0; seed < 3; ++seed)
        {
          const Posed<dim> posed(
            distorted(dim, seed, 4) + mixed_sides +
              Case{"Equation/Source=3",
                   "Equation/Diffusion=1 + x*y",
                   "Boundary xmax/Value=y",
                   dim == 2 ? "Well w/Position=0.3, 0.6" : "Well w/Position=0.3, 0.6, 0.5",
                   "Well w/Rate=-1"},
            seed,
            seed);
          const auto methods = posed.solve().result.methods;
          EXPECT_LT(methods.at(Method::fve).imbalance.value(), 1e-9);
          for (const auto &[method, result] : methods)
            {
              EXPECT_NEAR(total_outflow(result), 2, 1e-9);
              EXPECT_NEAR(result.net_source.value(), 2, 1e-9);
              EXPECT_NEAR(outflow_of(result, "xmax"), -0.5, 1e-12);
            }
        }
    });
  }


  TEST(BothMethods, ConvergeAtSecondOrderWithEveryConditionAndAnUnsymmetricTensor)
  {
    const Summary summary =
      run(mixed_sides + Case{"Mesh/Cells=16",
                             "Mesh/Map=(1 + x)*cos(y); (1 + x)*sin(y)",
                             "Equation/Diffusion=2 + y; 0.5 + x*y; -0.3*x; 3 + sin(x)",
                             "Equation/Reaction=x^2",
                             "Equation/Exact solution=exp(x)*cos(2*y)",
                             "Refinement/Cycles=2"});
    for (const Method method : {Method::fve, Method::galerkin})
      EXPECT_NEAR(order_of(summary, "l2", method), 2, 0.05);
  }
} // namespace fve::cases
