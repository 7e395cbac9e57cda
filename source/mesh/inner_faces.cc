#include "base/partition.h"
#include "mesh/inner_faces.h"

#include <map>

namespace fve
{
  namespace
  {
    template <int dim>
    bool
    is_part_of_coarser_face(const Grid<dim> &grid, const BoundaryFace &face)
    {
      const HangingCell<dim> *hanging = grid.hanging_cell(face.cell);
      return hanging && hanging->is_on_coarser_face(face);
    }


    template <int dim>
    std::vector<bool>
    mark_nodes_between(const Grid<dim> &grid, const CellParts &parts)
    {
      Array<Index>      first_part(grid.positions.size(), invalid_index);
      std::vector<bool> is_between(first_part.size());

      const auto touch = [&](const Index cell, const PerVertex<dim, Index> &nodes) {
        for (const Index node : nodes)
          if (first_part[node] == invalid_index)
            first_part[node] = parts[cell];
          else if (first_part[node] != parts[cell])
            is_between[node] = true;
      };
      for (Index cell = 0; cell < grid.n_local_cells(); ++cell)
        touch(cell, grid.nodes_of(cell));
      for (const HangingCell<dim> &hanging : grid.hanging_cells)
        touch(hanging.cell, hanging.regular_nodes);
      return is_between;
    }
  } // namespace


  template <int dim>
  FaceKey<dim>
  key_of(const Grid<dim> &grid, const BoundaryFace &face)
  {
    const PerVertex<dim, Index> nodes = is_part_of_coarser_face(grid, face) ?
                                          grid.regular_nodes_of(face.cell) :
                                          grid.nodes_of(face.cell);

    FaceKey<dim> key = vertices_of<dim>(face);
    for (Index &entry : key)
      entry = nodes[entry];
    std::sort(key.begin(), key.end());
    return key;
  }


  template <int dim>
  std::vector<InnerFace>
  faces_between(const Grid<dim> &grid, const CellParts &parts)
  {
    const std::vector<bool> is_between = mark_nodes_between(grid, parts);
    const auto              is_marked  = [&](const Index node) { return is_between[node]; };

    std::map<FaceKey<dim>, std::vector<BoundaryFace>> sides;
    for (Index cell = 0; cell < grid.n_local_cells(); ++cell)
      if (const auto nodes = grid.nodes_of(cell);
          std::any_of(nodes.begin(), nodes.end(), is_marked))
        for (unsigned int number = 0; number < 2 * dim; ++number)
          if (const auto key = key_of(grid, {cell, number});
              std::all_of(key.begin(), key.end(), is_marked))
            sides[key].push_back({cell, number});

    std::vector<InnerFace> faces;
    for (const auto &[key, cells] : sides)
      {
        const auto whole =
          std::find_if_not(cells.begin(), cells.end(), [&](const BoundaryFace &face) {
            return is_part_of_coarser_face(grid, face);
          });
        if (whole == cells.end())
          continue;

        for (const BoundaryFace &other : cells)
          if (parts[other.cell] != parts[whole->cell])
            {
              InnerFace &face = faces.emplace_back();
              face.sides      = {*whole, other};
              if (is_part_of_coarser_face(grid, other))
                face.coarser = 0;
            }
      }
    return faces;
  }


  template <int dim>
  std::vector<Index>
  cells_behind(const Grid<dim> &grid, const std::vector<Index> &hanging_nodes)
  {
    // The first and the last parent are the ends of the edge, or of the face's diagonal.
    const Exchange                         &points = grid.point_exchange;
    std::vector<std::array<GlobalIndex, 2>> spans;
    for (const Index node : hanging_nodes)
      {
        const std::vector<Index> &parents = grid.hanging_node(node)->parents;
        if (!parents.empty())
          spans.push_back(
            {points.global_index(parents.front()), points.global_index(parents.back())});
      }
    spans = grid.processes().gather(spans);
    sort_and_drop_repeats(spans);

    std::vector<Index> cells;
    for (Index cell = 0; cell < grid.n_owned_cells() && !spans.empty(); ++cell)
      for (const Index from : grid.nodes_of(cell))
        for (const Index to : grid.nodes_of(cell))
          if (std::binary_search(spans.begin(),
                                 spans.end(),
                                 std::array{points.global_index(from), points.global_index(to)}))
            cells.push_back(cell);
    return cells;
  }


  template FaceKey<2>
  key_of(const Grid<2> &, const BoundaryFace &);
  template FaceKey<3>
  key_of(const Grid<3> &, const BoundaryFace &);
  template std::vector<InnerFace>
  faces_between(const Grid<2> &, const CellParts &);
  template std::vector<InnerFace>
  faces_between(const Grid<3> &, const CellParts &);
  template std::vector<Index>
  cells_behind(const Grid<2> &, const std::vector<Index> &);
  template std::vector<Index>
  cells_behind(const Grid<3> &, const std::vector<Index> &);
} // namespace fve
