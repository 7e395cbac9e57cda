#include "base/vectors.h"
#include "linear_algebra/algebraic_multigrid.h"
#include "linear_algebra/make_rows.h"

#include <fmt/format.h>

#include "cases.h"

namespace fve::cases
{
  namespace
  {
    const Case by_amg{"Methods=FVE", "Output/Analysis=false", "Solver/Type=amg"};


    /// The unit square, cut into 2 n² triangles.
    std::string
    square_in_triangles(const unsigned int n)
    {
      std::string text = fmt::format("{} {} 0 0 0\n", (n + 1) * (n + 1), 2 * n * n);
      for (unsigned int v = 0; v < (n + 1) * (n + 1); ++v)
        {
          const unsigned int i = v % (n + 1), j = v / (n + 1);
          text += fmt::format("{} {} {} 0\n", v + 1, double(i) / n, double(j) / n);
        }
      for (unsigned int c = 0; c < n * n; ++c)
        {
          const unsigned int v = 1 + c + c / n;
          text += fmt::format("{} 1 tri {} {} {}\n", 2 * c + 1, v, v + 1, v + n + 2);
          text += fmt::format("{} 1 tri {} {} {}\n", 2 * c + 2, v, v + n + 2, v + n + 1);
        }
      return text;
    }


    /// Five points on n² nodes: diffusion, a mass, and a rotation that is upwinded.
    SparseRows
    rotating_flow(const Index n, const double diffusion, const double mass)
    {
      return make_rows<double>(n * n, n * n, 100, [&](const Index row, RowSum &sum) {
        const Index i = row % n, j = row / n;
        const auto  couple = [&](const bool exists, const Index column, const double inflow) {
          const double weight = diffusion + std::max(inflow, 0.);
          sum.add(row, weight);
          if (exists)
            sum.add(column, -weight);
        };
        const double vx = 0.5 - (j + 0.5) / n, vy = (i + 0.5) / n - 0.5;
        sum.add(row, mass);
        couple(i > 0, row - 1, vx);
        couple(i + 1 < n, row + 1, -vx);
        couple(j > 0, row - n, vy);
        couple(j + 1 < n, row + n, -vy);
      });
    }
  } // namespace


  TEST(CoarseRows, ActAsRestrictionTimesMatrixTimesInterpolation)
  {
    const SparseRows   matrix = rotating_flow(40, 0.3, 0);
    const Prolongation next   = interpolate_from_aggregates(
      matrix, Array<RowKind>(matrix.size(), RowKind::whole), Exchange({}, matrix.size(), {}));
    const Rows<float> restriction = transpose(next.weights, next.coarse_unknowns.n_owned);
    const SparseRows  coarse      = coarsen_rows(restriction, matrix, next.weights);
    EXPECT_LT(3 * coarse.size(), matrix.size());

    const auto times = [](const auto &rows, const Array<double> &x) {
      return tabulate(rows.size(), [&](const Index row) { return rows.times(row, x.data()); });
    };
    const Array<double> x = tabulate(coarse.size(), [](const Index i) { return std::sin(i * i); });
    const Array<double> direct       = times(coarse, x);
    const Array<double> through_fine = times(restriction, times(matrix, times(next.weights, x)));
    for (Index i = 0; i < x.size(); ++i)
      ASSERT_NEAR(direct[i], through_fine[i], 1e-13);
  }


  TEST(AlgebraicMultigrid, ConvergesOnClosedStreamlinesAndWithALargeMass)
  {
    for (const auto &[diffusion, mass] :
         {std::pair(1., 0.), {1e-2, 0}, {1e-5, 0}, {1, 1}, {1, 1e3}})
      {
        const auto matrix = std::make_shared<const SparseRows>(rotating_flow(150, diffusion, mass));
        const auto product = [&](Array<double> &y, const Array<double> &x) {
          for (Index row = 0; row < x.size(); ++row)
            y[row] = matrix->times(row, x.data());
        };
        const Index         n     = matrix->size();
        const Array<double> exact = tabulate(n, [](const Index i) { return 2 + std::sin(i); });
        Array<double>       vector(n);
        product(vector, exact);

        AlgebraicMultigrid solver(matrix, Array<NodeKind>(n, NodeKind::free), Exchange({}, n, {}));
        const Outcome      outcome = solver.solve(product, {1e-12, 40}, vector);
        EXPECT_TRUE(outcome.converged) << diffusion << ' ' << mass;
        for (Index i = 0; i < n; ++i)
          ASSERT_NEAR(vector[i], exact[i], 1e-6) << diffusion << ' ' << mass;
      }
  }


  TEST(AlgebraicMultigrid, NeedsFewIterationsOnThinCellsAndAcrossJumps)
  {
    for (const Case &problem :
         {Case{"Mesh/Cells=151"},
          Case{"Mesh/Cells=151", "Equation/Diffusion=1; 1e5"},
          Case{"Mesh/Cells=151", "Mesh/Map=x^3; y^3"},
          Case{"Mesh/Cells=151",
               "Material m/Where=sin(17*x)*sin(21*y) > 0.5",
               "Material m/Diffusion=1e4"},
          Case{"Dimension=3", "Mesh/Cells=21", "Mesh/Upper corner=100, 100, 1"}})
      {
        const Case         poisson = by_amg + Case{"Equation/Source=1"} + problem;
        const MethodResult result  = result_of(run(poisson));
        EXPECT_LE(result.iterations, 25U) << problem.back();
        EXPECT_NEAR(result.max / result_of(run(poisson + Case{"Solver/Type=direct"})).max, 1, 1e-8);
      }
  }


  TEST(AlgebraicMultigrid, NeedsNoMoreIterationsOnFinerTriangles)
  {
    const Scratch scratch;
    const auto    solve = [&](const unsigned int n) {
      return result_of(
        run(by_amg + Case{"Mesh/File=" + scratch.write("m.inp", square_in_triangles(n)),
                          "Equation/Source=4"}));
    };
    const MethodResult coarse = solve(30), fine = solve(90);
    EXPECT_LE(fine.iterations, coarse.iterations + 3);
    // From the series solution of −Δu = 1 on (−1, 1)².
    EXPECT_NEAR(fine.max, 0.29468541, 5e-5);
  }
} // namespace fve::cases
