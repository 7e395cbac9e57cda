#include "analysis/recovery.h"

#include "cases.h"

namespace fve::cases
{
  namespace
  {
    /// The largest error of the gradient recovered from the nodal values of x·Mx + b·x, where
    /// M is `curvature` times a fixed full matrix.
    template <int dim>
    double
    recovery_error(const Domain<dim> &domain, const double curvature = 1)
    {
      const Grid<dim> &grid = domain.grid;
      Matrix<dim>      m;
      Vec<dim>         b;
      for (int i = 0; i < dim; ++i)
        {
          b[i] = 2 - 3 * i;
          for (int j = 0; j < dim; ++j)
            m[i][j] = curvature * std::cos(i * j + i + j);
        }

      Array<double> values;
      for (const Vec<dim> &x : grid.positions)
        values.push_back(dot(x, multiply(m, x) + b));
      grid.constrain(values);

      const Adjacency<dim> adjacency(grid);
      const Recovery<dim>  recovery(domain, adjacency);
      Block<dim>           block;
      block.reinit(grid, adjacency, 0, grid.n_owned_cells());
      std::vector<CornerGradients<dim>> gradients;
      recovery.recover(block, values, gradients);

      double largest = 0;
      for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          {
            const double error = norm(gradients[cell][v] - b -
                                      multiply(m, grid.positions[grid.nodes_of(cell)[v]]) * 2.);
            largest            = greater_of(largest, error);
          }
      return largest;
    }
  } // namespace


  TEST(RecoveredGradient, IsExactForQuadraticsOnRandomMeshesAndRefinements)
  {
    in_2d_and_3d([](const auto dim) {
      for (unsigned int seed = 0; seed < (dim == 2 ? 24 : 8); ++seed)
        {
          const Posed<dim> posed(distorted(dim, seed, 2 + seed / 4), seed % (6 - dim), seed);
          EXPECT_LT(recovery_error(posed.setup.domain), 1e-9) << "seed " << seed;
        }
    });
  }


  TEST(RecoveredGradient, IsExactForQuadraticsOnVeryUnevenAndThinCells)
  {
    EXPECT_LT(
      recovery_error(Posed<2>({"Mesh/X lines=0, 0.001, 0.5, 0.501, 1", "Mesh/Y lines=0, 0.002, 1"})
                       .setup.domain),
      1e-7);
    EXPECT_LT(recovery_error(Posed<2>({"Mesh/Map=x - 1e-4*y; x + 1e-4*y"}).setup.domain), 1e-7);
  }


  TEST(RecoveredGradient, IsExactForQuadraticsWithinRaggedMaterials)
  {
    const Posed<2> posed(
      {"Mesh/Cells=16", "Material disc/Where=(x - 0.47)^2 + (y - 0.52)^2 < 0.07"});
    EXPECT_LT(recovery_error(posed.setup.domain), 1e-9);
  }


  TEST(RecoveredGradient, IsExactForLinearFunctionsInRegionsTooSmallForMore)
  {
    in_2d_and_3d([](const auto dim) {
      EXPECT_LT(recovery_error(Posed<dim>(distorted(dim, 1, 1)).setup.domain, 0), 1e-11);
      const Case layers = distorted(dim, 2, 5) + Case{"Equation/Diffusion=1 + floor(5*x)"};
      EXPECT_LT(recovery_error(Posed<dim>(layers).setup.domain, 0), 1e-10);
    });
  }


  TEST(RecoveredGradient, DoesNotSmoothAcrossAJump)
  {
    const Case kink{"Mesh/Cells=8",
                    "Equation/Exact solution=if(x < 0.5, x - 0.5, (x - 0.5)/100) + y"};
    for (const Case &jump : {Case{"Material copper/Where=x > 0.5", "Material copper/Diffusion=100"},
                             Case{"Equation/Diffusion=x > 0.5 ? 100 : 1"}})
      EXPECT_LT(error_of(result_of(run(kink + jump)), "recovered"), 1e-8);
  }


  TEST(RecoveredGradient, IsOfSecondOrderWhereThePlainAverageIsOfFirst)
  {
    const Summary summary = run(paper() + Case{"Mesh/X lines=0, 0.15, 0.45, 0.7, 1",
                                               "Mesh/Y lines=0, 0.3, 0.5, 0.85, 1",
                                               "Mesh/Refinements=4",
                                               "Refinement/Cycles=2",
                                               "Methods=FVE"});
    EXPECT_NEAR(order_of(summary, "vertices"), 1, 0.1);
    EXPECT_NEAR(order_of(summary, "recovered"), 2, 0.1);
  }
} // namespace fve::cases
