#include "problem/tiles.h"

namespace fve
{
  template <int dim>
  std::vector<Tile<dim>>
  Tiles<dim>::of_cell(const Index cell) const
  {
    const Grid<dim>       &grid = domain.grid;
    std::vector<Tile<dim>> tiles;
    if (are_faces)
      {
        for (const std::vector<Face> *faces : {&domain.dirichlet_faces, &domain.natural_faces})
          for (const Face &face : items_of_cells(*faces, cell, cell + 1))
            if (is_chosen[domain.boundary_parts[face.part].boundary])
              tiles.push_back(tile_of(grid, face));
      }
    else if (is_chosen[domain.material_parts[domain.cell_parts[cell]].material])
      tiles.push_back({cell, grid.at_vertices(grid.positions, cell), dim, grid.map(cell).higher});
    return tiles;
  }


  template <int dim>
  std::vector<Tile<dim>>
  Tiles<dim>::sample(const Index stride) const
  {
    std::vector<Tile<dim>> tiles;
    if (are_faces)
      {
        Index n_passed = 0;
        for (const std::vector<Face> *faces : {&domain.dirichlet_faces, &domain.natural_faces})
          for (const Face &face : domain.grid.owned(*faces))
            if (is_chosen[domain.boundary_parts[face.part].boundary] && n_passed++ % stride == 0)
              tiles.push_back(tile_of(domain.grid, face));
      }
    else
      for (Index cell = 0; cell < domain.grid.n_owned_cells(); cell += stride)
        for (const Tile<dim> &tile : of_cell(cell))
          tiles.push_back(tile);
    return tiles;
  }


  template <int dim>
  double
  Tiles<dim>::count() const
  {
    double n = 0;
    if (are_faces)
      for (const BoundaryPart &part : domain.boundary_parts)
        n += is_chosen[part.boundary] ? part.n_faces : 0;
    else
      for (const MaterialPart &part : domain.material_parts)
        n += is_chosen[part.material] ? part.n_cells : 0;
    return n;
  }


  template <int dim>
  void
  Tiles<dim>::visit(
    const std::function<bool(const Enclosure::Region &, const Cluster &)> &is_doubtful,
    const std::function<void(const Tile<dim> &)>                          &reach) const
  {
    const auto enter = [&](const Cluster &cluster) {
      const auto has_any = [&](const std::vector<Face> &faces) {
        return items_of_cells(faces, cluster.first, cluster.last).size() > 0;
      };
      return cluster.first < domain.grid.n_owned_cells() &&
             (!are_faces || has_any(domain.dirichlet_faces) || has_any(domain.natural_faces)) &&
             is_doubtful(region_of(cluster.box, are_faces), cluster);
    };
    tree.visit(enter, [&](const Index cell) {
      for (const Tile<dim> &tile : of_cell(cell))
        reach(tile);
    });
  }


  template <int dim>
  std::vector<Tile<dim>>
  Tiles<dim>::neighbours(const Tile<dim> &tile) const
  {
    const Box<dim> box = Box<dim>::around(tile.corners);
    const Vec<dim> margin =
      (box.upper - box.lower) * 0.01 + reference_centre<dim>() * (1e-9 * box.diagonal());
    const auto touches = [&](const Box<dim> &other) {
      for (int d = 0; d < dim; ++d)
        if (other.lower[d] > box.upper[d] + margin[d] || other.upper[d] < box.lower[d] - margin[d])
          return false;
      return true;
    };

    std::vector<Tile<dim>> tiles;
    tree.visit([&](const Cluster &cluster) { return touches(cluster.box); },
               [&](const Index cell) {
                 for (const Tile<dim> &other : of_cell(cell))
                   if (are_faces || cell != tile.cell)
                     tiles.push_back(other);
               });
    return tiles;
  }


  template <int dim>
  Vec<dim>
  weightiest_place(const Processes &processes, const double weight, const Vec<dim> &place)
  {
    const bool   has_it = weight == processes.max(weight);
    const double owner  = processes.min(has_it ? processes.rank() : processes.size());

    Vec<dim> result;
    for (int d = 0; d < dim; ++d)
      result[d] = processes.sum(owner == processes.rank() ? place[d] : 0);
    return result;
  }


  template struct Tiles<2>;
  template struct Tiles<3>;
  template Vec<2>
  weightiest_place(const Processes &, double, const Vec<2> &);
  template Vec<3>
  weightiest_place(const Processes &, double, const Vec<3> &);
} // namespace fve
