#include "mesh/mesh.h"
#include "problem/resolution.h"
#include "problem/tiles.h"

namespace fve
{
  namespace
  {
    /// The greatest distance of a face from the points that a refinement would give it. `points`
    /// are those of its patch.
    template <int dim>
    double
    distance_to_curve(const Grid<dim>             &grid,
                      const BoundaryFace          &face,
                      const std::vector<Vec<dim>> &points)
    {
      const Lattice<dim> finer{grid.lattice.depth + 1};
      const Tile<dim>    tile = tile_of(grid, face);

      double distance = 0;
      for (unsigned int code = 0; code < power(3, dim); ++code)
        if (digit(code, 3, face.direction()) == 2 * (face.number % 2))
          {
            Index    slot = 0;
            Vec<dim> xi;
            for (int d = 0; d < dim; ++d)
              {
                slot +=
                  (2 * grid.lattice.coordinate(face.cell, d) + digit(code, 3, d)) * finer.stride(d);
                xi[d] = digit(code, 3, d) / 2.;
              }
            distance =
              std::max(distance, std::abs(dot(points[slot] - tile.point(xi), tile.normal())));
          }
      return distance > 1e-14 * norm(tile.corners[0]) ? distance : 0;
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

    // The distance δ from a curve of radius R is length² / 8R. A thin layer counts δ against its
    // thickness.
    std::vector<double> shares;
    double              missed = 0, volume = 0;
    processes.fail_together([&] {
      std::vector<Vec<dim>> points;
      const Patch          *placed = nullptr;
      for (const BoundaryFace &face : grid.owned(faces))
        {
          if (const Patch *patch = &grid.patch_of(face.cell); std::exchange(placed, patch) != patch)
            mesh.place(*patch, {grid.lattice.depth + 1}, points);
          const Tile<dim> tile     = tile_of(grid, face);
          const double    distance = distance_to_curve(grid, face, points);
          shares.push_back(8 * std::pow(distance / Box<dim>::around(tile.corners).diagonal(), 2) *
                           (dim - 1));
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
