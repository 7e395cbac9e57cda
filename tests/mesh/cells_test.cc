#include "mesh/cells.h"

#include <numeric>
#include <set>

#include "cases.h"

namespace fve::cases
{
  namespace
  {
    /// Unit cells, in tiles of unequal sizes.
    template <int dim>
    Cells<dim>
    ragged_box()
    {
      const std::array<int, 3> counts = dim == 2 ? std::array{131, 67, 0} : std::array{35, 18, 21};
      std::array<std::vector<double>, dim> lines;
      Tiling<dim>                          tiling;
      for (int d = 0; d < dim; ++d)
        {
          tiling.counts[d] = counts[d];
          lines[d].resize(counts[d] + 1);
          std::iota(lines[d].begin(), lines[d].end(), 0.);
        }
      return make_box<dim>(lines, tiling);
    }


    template <int dim>
    Array<double>
    multilinear_function(const Grid<dim> &grid)
    {
      Array<double> values;
      for (const Vec<dim> &x : grid.positions)
        values.push_back(1 + 2 * x[0] - x[0] * x[1] + 3 * x[dim - 1]);
      return values;
    }
  } // namespace


  TEST(Cells, OfABoxLieWhereTheirTilingSays)
  {
    in_2d_and_3d([](auto dim) {
      const Cells<dim> cells = ragged_box<dim>();
      for (Index cell = 0; cell < cells.size(); ++cell)
        {
          Counts<dim> place;
          for (int d = 0; d < dim; ++d)
            place[d] = cells.positions_of(cell)[0][d];
          ASSERT_EQ(cells.tiling.value().index_of(place), cell);
        }
    });
  }


  TEST(Cells, OfABoxAreDistinctAndShareAFaceWithEachNeighbour)
  {
    in_2d_and_3d([](auto dim) {
      const Cells<dim> cells = ragged_box<dim>();
      std::set<Index>  first_corners;
      for (Index cell = 0; cell < cells.size(); ++cell)
        {
          first_corners.insert(cells.corners[cell][0]);
          for (unsigned int f = 0; f < 2 * dim; ++f)
            if (const Index beyond = cells.neighbours[cell][f]; beyond != invalid_index)
              {
                ASSERT_EQ(sorted_face<dim>(cells.corners[cell], f),
                          sorted_face<dim>(cells.corners[beyond], f ^ 1));
              }
        }
      EXPECT_EQ(first_corners.size(), dim == 2 ? 131U * 67 : 35U * 18 * 21);
      EXPECT_EQ(cells.boundary_faces.size(),
                dim == 2 ? 2U * (131 + 67) : 2U * (35 * 18 + 18 * 21 + 21 * 35));
    });
  }


  TEST(Cells, FallIntoPiecesWhereACutGoesRightThrough)
  {
    Cells<2>   cells = ragged_box<2>();
    const auto x     = [&](const Index cell) { return cells.positions_of(cell)[0][0]; };
    for (Index cell = 0; cell < cells.size(); ++cell)
      if (x(cell) == 69 || x(cell) == 70)
        cells.neighbours[cell][x(cell) == 69 ? 1 : 0] = invalid_index;

    const Array<unsigned int> pieces = find_pieces(cells);
    for (Index cell = 0; cell < cells.size(); ++cell)
      ASSERT_EQ(pieces[cell], x(cell) < 70 ? 0U : 1U);
  }


  TEST(Mesh, CarriesAQ1FunctionThroughEveryKindOfRefinement)
  {
    in_2d_and_3d([](auto dim) {
      for (const bool adaptive : {false, true})
        for (const char *cells : {"Mesh/Cells=2", "Mesh/Cells=9"})
          {
            Mesh<dim> mesh(settings_of({"Dimension=" + std::to_string(dim),
                                        cells,
                                        adaptive ? "Refinement/Strategy=adaptive" :
                                                   "Refinement/Strategy=global"}),
                           {});
            mesh.refine_globally();
            const Grid<dim> grid = mesh.make_grid();

            if (adaptive)
              mesh.refine(grid, {0, 5});
            else
              mesh.refine_globally();
            const Grid<dim>     next     = mesh.make_grid();
            const Array<double> carried  = mesh.carry_over(grid, multilinear_function(grid), next);
            const Array<double> expected = multilinear_function(next);
            for (Index node = 0; node < expected.size(); ++node)
              ASSERT_NEAR(carried[node], expected[node], 1e-14);
          }
    });
  }
} // namespace fve::cases
