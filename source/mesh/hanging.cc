#include "base/basis.h"
#include "base/errors.h"
#include "base/threads.h"
#include "base/vectors.h"
#include "mesh/cells.h"
#include "mesh/hanging.h"
#include "mesh/inner_faces.h"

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


    /// A node hangs just if the middle of the parent's edge or face on which it lies does.
    template <int dim>
    bool
    hangs(const Lattice<dim> &lattice, const HangingCell<dim> &cell, const unsigned int node)
    {
      unsigned int middle = cell.anchor;
      for (int d = 0; d < dim; ++d)
        middle ^= unsigned(lattice.place_of(node, d) != bit(cell.anchor, d) * lattice.degree) << d;
      return cell.hangs(middle);
    }

    /// Above degree 1. Every hanging edge borders on a hanging face.
    template <int dim>
    void
    find_parents(Grid<dim> &grid)
    {
      const Lattice<dim> &lattice = grid.lattice;
      const std::array    halves{hanging_weights(lattice.degree, 0),
                              hanging_weights(lattice.degree, 1)};

      for (const HangingFace &face : find_hanging_faces(grid))
        for (const unsigned int i : lattice.nodes_on_face(face.number))
          if (const HangingNode *listed = grid.hanging_node(grid.node(face.cell, i)))
            {
              HangingNode found{listed->node, {}};
              for (std::size_t c = 0; c < face.coarse_nodes.size(); ++c)
                {
                  double weight = 1, share = 1;
                  bool   is_parent = true;
                  for (unsigned int d = 0; d < dim; ++d)
                    if (d != face.direction())
                      {
                        const unsigned int half = bit(face.anchor, d), own = lattice.place_of(i, d),
                                           other = lattice.place_of(
                                             lattice.nodes_on_face(face.number)[c], d);
                        is_parent &= own != half * lattice.degree || other == own;
                        weight *= halves[half][0](own, other);
                        share *= halves[half][1](own, other);
                      }
                  if (!is_parent)
                    continue;
                  found.parents.push_back(face.coarse_nodes[c]);
                  found.weights.push_back(weight);
                  found.shares.push_back(share);
                }

              if (listed->parents.empty())
                grid.hanging_nodes[listed - grid.hanging_nodes.data()] = found;
              else if (!std::is_permutation(found.parents.begin(),
                                            found.parents.end(),
                                            listed->parents.begin(),
                                            listed->parents.end()))
                throw RunError(
                  "The cells round a joint's edge at " + to_string(grid.positions[found.node]) +
                  " are too uneven for this Degree.\n  Refine the mesh there, or set Degree = 1.");
            }
    }

    template <int dim>
    std::vector<HangingNode>
    list_hanging_nodes(const Grid<dim> &grid)
    {
      std::vector<HangingNode> nodes;
      std::vector<bool>        is_listed(grid.positions.size());
      for (const HangingCell<dim> &cell : grid.hanging_cells)
        for (unsigned int h = 0; h < grid.lattice.nodes_per_cell(); ++h)
          if (const Index node = grid.node(cell.cell, h);
              hangs(grid.lattice, cell, h) && !is_listed[node])
            {
              is_listed[node]      = true;
              HangingNode &hanging = nodes.emplace_back(HangingNode{node, {}});
              for (unsigned int v = 0; v < n_vertices<dim> && grid.degree() == 1; ++v)
                if (cell.weight(h, v) > 0)
                  {
                    hanging.parents.push_back(cell.regular_nodes[v]);
                    hanging.weights.push_back(cell.weight(h, v));
                  }
              hanging.shares = hanging.weights;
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


  std::array<Dense, 2>
  hanging_weights(const unsigned int degree, const unsigned int half)
  {
    const Basis        &basis  = Basis::get(degree);
    std::vector<double> points = basis.nodes;
    for (double &point : points)
      point = (half + point) / 2;

    const Dense weights = basis.values(points);
    return {weights, product(product(basis.tests, weights), inverse(basis.tests))};
  }


  template <int dim>
  std::vector<HangingFace>
  find_hanging_faces(const Grid<dim> &grid)
  {
    std::multimap<FaceKey<dim>, BoundaryFace> fine_faces;
    for (const HangingCell<dim> &cell : grid.hanging_cells)
      for (unsigned int number = 0; number < 2 * dim; ++number)
        if (const BoundaryFace face{cell.cell, number}; cell.is_on_coarser_face(face))
          fine_faces.emplace(key_of(grid, face), face);

    std::vector<HangingFace> faces;
    for (Index coarse = 0; coarse < grid.n_local_cells() && !fine_faces.empty(); ++coarse)
      for (unsigned int number = 0; number < 2 * dim; ++number)
        {
          const PerVertex<dim, Index> corners = grid.nodes_of(coarse);
          for (auto [entry, end] = fine_faces.equal_range(sorted_face<dim>(corners, number));
               entry != end;
               ++entry)
            {
              const BoundaryFace     &face = entry->second;
              const HangingCell<dim> &fine = *grid.hanging_cell(face.cell);

              PerVertex<dim, unsigned int> vertices{};
              for (const unsigned int v : vertices_of<dim>(face))
                vertices[v] = vertices[v ^ (1U << face.direction())] =
                  std::find(corners.begin(), corners.end(), fine.regular_nodes[v]) -
                  corners.begin();

              HangingFace &found = faces.emplace_back(HangingFace{face, fine.anchor, {}});
              for (const unsigned int i : grid.lattice.nodes_on_face(face.number))
                found.coarse_nodes.push_back(
                  grid.node(coarse, grid.lattice.corresponding_node(vertices, i)));
            }
        }
    sort_by_cell(faces);
    return faces;
  }


  template <int dim>
  void
  link_hanging_cells(Grid<dim> &grid)
  {
    find_siblings(grid);
    grid.hanging_nodes = list_hanging_nodes(grid);
    if (grid.degree() == 1)
      return;

    grid.processes().fail_together([&] { find_parents(grid); });
    grid.has_orphans = grid.processes().any(std::any_of(
      grid.hanging_nodes.begin(), grid.hanging_nodes.end(), [](const HangingNode &hanging) {
        return hanging.parents.empty();
      }));
  }


  template <int dim>
  Array<Vec<dim>>
  conforming_positions(const Grid<dim> &grid)
  {
    Array<Vec<dim>> positions = grid.positions;
    for (int d = 0; d < dim; ++d)
      {
        Array<double> coordinates =
          tabulate(positions.size(), [&](const Index node) { return positions[node][d]; });
        grid.constrain(coordinates);
        for (const HangingNode &hanging : grid.hanging_nodes)
          positions[hanging.node][d] = coordinates[hanging.node];
      }
    return positions;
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
    const Array<Vec<dim>> on_chords = conforming_positions(grid);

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
  template std::vector<HangingFace>
  find_hanging_faces(const Grid<2> &);
  template std::vector<HangingFace>
  find_hanging_faces(const Grid<3> &);
  template Array<Vec<2>>
  conforming_positions(const Grid<2> &);
  template Array<Vec<3>>
  conforming_positions(const Grid<3> &);
  template void
  link_hanging_cells(Grid<2> &);
  template void
  link_hanging_cells(Grid<3> &);
  template std::vector<double>
  share_hanging_volumes(const Grid<2> &, bool);
  template std::vector<double>
  share_hanging_volumes(const Grid<3> &, bool);
} // namespace fve
