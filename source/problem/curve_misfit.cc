#include "mesh/mesh.h"
#include "problem/resolution.h"
#include "problem/tiles.h"

namespace fve
{
  namespace
  {
    /// How often a face is halved to find its distance from the curve. Above degree 1 its middle
    /// may be a node.
    template <int dim>
    unsigned int
    halvings(const Grid<dim> &grid)
    {
      return grid.degree() == 1 ? 1 : 2;
    }

    /// The greatest distances of a face, and of its chord, from the points that refinement would
    /// give it. `points` are those of its patch.
    template <int dim>
    std::array<double, 2>
    distances_to_curve(const Grid<dim>             &grid,
                       const BoundaryFace          &face,
                       const std::vector<Vec<dim>> &points)
    {
      const Lattice<dim> finer{grid.lattice.depth + halvings(grid)};
      const unsigned int n    = 1U << halvings(grid);
      const Tile<dim>    tile = tile_of(grid, face);
      const auto         map  = grid.map(face.cell);

      double distance = 0, bulge = 0;
      for (unsigned int code = 0; code < power(n + 1, dim); ++code)
        if (digit(code, n + 1, face.direction()) == n * (face.number % 2))
          {
            Index    slot = 0;
            Vec<dim> xi;
            for (int d = 0; d < dim; ++d)
              {
                slot += (n * grid.lattice.coordinate(face.cell, d) + digit(code, n + 1, d)) *
                        finer.stride(d);
                xi[d] = double(digit(code, n + 1, d)) / n;
              }
            const Vec<dim> area =
              tile.curve ? cofactor(map.gradient(xi))[face.direction()] : tile.normal();

            distance =
              std::max(distance, std::abs(dot(points[slot] - tile.point(xi), area)) / norm(area));
            bulge = std::max(
              bulge,
              std::abs(dot(points[slot] - interpolate<dim>(tile.corners, xi), tile.normal())));
          }
      return {distance > 1e-14 * norm(tile.corners[0]) ? distance : 0, bulge};
    }
  } // namespace


  template <int dim>
  double
  find_curve_misfit(const Mesh<dim> &mesh, const Domain<dim> &domain, std::vector<Index> &cells)
  {
    if (!mesh.may_be_curved())
      return 0;
    const Grid<dim> &grid      = domain.grid;
    const Processes &processes = grid.processes();

    // A Where draws its own borders, wherever the faces go.
    std::vector<BoundaryFace> faces = grid.boundary_faces;
    for (const InnerFace &face : faces_between(grid, domain.cell_parts))
      if (!domain.material_of(face.sides[0].cell).where &&
          !domain.material_of(face.sides[1].cell).where)
        faces.push_back(face.finer_side());
    sort_by_cell(faces);

    // A distance δ counts as δ / R, and a curve of radius R bulges by length² / 8R. A thin layer
    // counts δ against its thickness.
    std::vector<double> shares;
    double              missed = 0, volume = 0;
    processes.fail_together([&] {
      std::vector<Vec<dim>> points;
      const Patch          *placed = nullptr;
      for (const BoundaryFace &face : grid.owned(faces))
        {
          if (const Patch *patch = &grid.patch_of(face.cell); std::exchange(placed, patch) != patch)
            mesh.place(*patch, {grid.lattice.depth + halvings(grid)}, points);
          const Tile<dim> tile         = tile_of(grid, face);
          const auto [distance, bulge] = distances_to_curve(grid, face, points);
          shares.push_back(8 * distance * bulge /
                           std::pow(Box<dim>::around(tile.corners).diagonal(), 2) * (dim - 1));
          missed += distance * tile.measure();
        }
    });
    for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
      volume += Tile<dim>{cell, grid.at_vertices(grid.positions, cell)}.measure();

    const double worst =
      processes.max(shares.empty() ? 0 : *std::max_element(shares.begin(), shares.end()));
    for (std::size_t f = 0; f < shares.size(); ++f)
      if (shares[f] > 0.2 * worst)
        cells.push_back(faces[f].cell);
    return std::max(1.5 * worst, processes.sum(missed) / processes.sum(volume));
  }


  template double
  find_curve_misfit(const Mesh<2> &, const Domain<2> &, std::vector<Index> &);
  template double
  find_curve_misfit(const Mesh<3> &, const Domain<3> &, std::vector<Index> &);
} // namespace fve
