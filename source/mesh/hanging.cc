#include "base/threads.h"
#include "mesh/hanging.h"

#include <map>

namespace fve
{
  namespace
  {
    template <int dim>
    void
    find_siblings(Grid<dim> &grid)
    {
      // Siblings meet in the centre of their parent, which lies opposite each one's anchor.
      const auto key = [&](const HangingCell<dim> &cell, const unsigned int anchor) {
        return std::pair(grid.nodes_of(cell.cell)[cell.anchor ^ (n_vertices<dim> - 1)], anchor);
      };
      std::map<std::pair<Index, unsigned int>, Index> places;
      for (Index place = 0; place < grid.hanging_cells.size(); ++place)
        places[key(grid.hanging_cells[place], grid.hanging_cells[place].anchor)] = place;
      for (HangingCell<dim> &cell : grid.hanging_cells)
        for (int d = 0; d < dim; ++d)
          {
            const auto found = places.find(key(cell, cell.anchor ^ (1U << d)));
            cell.siblings[d] = found == places.end() ? invalid_index : found->second;
          }
    }


    template <int dim>
    std::vector<HangingNode>
    list_hanging_nodes(const Grid<dim> &grid)
    {
      std::vector<HangingNode> nodes;
      std::vector<bool>        is_listed(grid.positions.size());
      for (const HangingCell<dim> &cell : grid.hanging_cells)
        for (unsigned int h = 0; h < n_vertices<dim>; ++h)
          if (const Index node = grid.nodes_of(cell.cell)[h]; cell.hangs(h) && !is_listed[node])
            {
              is_listed[node] = true;
              nodes.push_back({node, {}});
              for (unsigned int v = 0; v < n_vertices<dim>; ++v)
                if (cell.weight(h, v) > 0)
                  nodes.back().parents.push_back(cell.regular_nodes[v]);
            }
      std::sort(
        nodes.begin(), nodes.end(), [](const auto &a, const auto &b) { return a.node < b.node; });
      return nodes;
    }


    /// By two Gauss points in each direction, which are exact.
    template <int dim>
    double
    sub_cell_volume(const Grid<dim>   &grid,
                    const Index        cell,
                    const unsigned int vertex,
                    const bool         is_axisymmetric)
    {
      const Multilinear<dim, Vec<dim>> map(grid.at_vertices(grid.positions, cell));
      double                           sum = 0;
      for (unsigned int q = 0; q < n_vertices<dim>; ++q)
        {
          const Vec<dim> xi =
            (reference_vertex<dim>(vertex) + reference_centre<dim>() +
             (reference_vertex<dim>(q) - reference_centre<dim>()) * std::sqrt(1. / 3)) *
            0.5;
          sum +=
            determinant(map.gradient(xi)) * (is_axisymmetric ? 2 * M_PI * map.value(xi)[0] : 1);
        }
      return sum / (n_vertices<dim> * n_vertices<dim>);
    }
  } // namespace


  template <int dim>
  void
  link_hanging_cells(Grid<dim> &grid)
  {
    find_siblings(grid);
    grid.hanging_nodes = list_hanging_nodes(grid);
  }


  template <int dim>
  std::vector<double>
  share_hanging_volumes(const Grid<dim> &grid, const bool is_axisymmetric)
  {
    std::vector<double> volumes(grid.owned(grid.hanging_cells).size());
    for_each_index(volumes.size(), [&](const std::size_t c) {
      const HangingCell<dim> &cell = grid.hanging_cells[c];
      for (unsigned int h = 0; h < n_vertices<dim>; ++h)
        for (unsigned int parent = 0; parent < n_vertices<dim> && cell.hangs(h); ++parent)
          if (const double weight = cell.weight(h, parent); weight > 0)
            {
              const HangingCell<dim> &sibling = grid.sibling(cell, parent);
              volumes[c] +=
                weight *
                sub_cell_volume(grid, sibling.cell, h ^ parent ^ cell.anchor, is_axisymmetric);
            }
    });
    return volumes;
  }


  template <int dim>
  std::vector<BoundaryFace>
  find_faces_far_from_curves(const Grid<dim> &grid)
  {
    Array<Vec<dim>> on_chords = grid.positions;
    grid.constrain(on_chords);

    std::vector<BoundaryFace> faces;
    for (const HangingCell<dim> &hanging : grid.hanging_cells)
      {
        const auto corners = grid.at_vertices(grid.positions, hanging.cell),
                   moved   = grid.at_vertices(on_chords, hanging.cell);
        const Matrix<dim> tangents =
          Multilinear<dim, Vec<dim>>(corners).gradient(reference_centre<dim>());
        for (unsigned int number = 0; number < 2 * dim; ++number)
          if (const BoundaryFace face{hanging.cell, number}; hanging.is_on_coarser_face(face))
            for (const unsigned int v : vertices_of<dim>(face))
              if (std::abs(dot(cofactor(tangents)[face.direction()], moved[v] - corners[v])) >
                  std::abs(determinant(tangents)) / 2)
                faces.push_back(face);
      }
    return faces;
  }


  template std::vector<BoundaryFace>
  find_faces_far_from_curves(const Grid<2> &);
  template std::vector<BoundaryFace>
  find_faces_far_from_curves(const Grid<3> &);
  template void
  link_hanging_cells(Grid<2> &);
  template void
  link_hanging_cells(Grid<3> &);
  template std::vector<double>
  share_hanging_volumes(const Grid<2> &, bool);
  template std::vector<double>
  share_hanging_volumes(const Grid<3> &, bool);
} // namespace fve
