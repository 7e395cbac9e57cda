#pragma once

#include "formats/mesh_file.h"
#include "mesh/cells.h"

#include <map>

namespace fve
{
  /// The directions in which all of some vertices lie on the lower side of their cell, and those
  /// in which they all lie on the upper side. Bit d stands for direction d.
  template <int dim>
  std::array<unsigned int, 2>
  sides_of(const unsigned int vertices)
  {
    std::array<unsigned int, 2> sides = {n_vertices<dim> - 1, n_vertices<dim> - 1};
    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      if (bit(vertices, v))
        {
          sides[0] &= ~v;
          sides[1] &= v;
        }
    return sides;
  }


  /// Whether one of the cell's nodes lies on the mark.
  template <int dim>
  bool
  has_node(const CellMark &mark, const Lattice<dim> &lattice, const unsigned int node)
  {
    const auto [lower, upper] = sides_of<dim>(mark.vertices);
    for (int d = 0; d < dim; ++d)
      if (bit(lower | upper, d) && lattice.place_of(node, d) != bit(upper, d) * lattice.degree)
        return false;
    return true;
  }

  /// Zero unless the mark is a vertex, an edge or a face of the cell: a diagonal is none.
  template <int dim>
  unsigned int
  vertices_in(const Mark &mark, const PerVertex<dim, Index> &corners)
  {
    unsigned int vertices = 0;
    for (const Index vertex : mark.vertices)
      {
        const auto corner = std::find(corners.begin(), corners.end(), vertex);
        if (corner == corners.end())
          return 0;
        vertices |= 1U << (corner - corners.begin());
      }
    const auto [lower, upper] = sides_of<dim>(vertices);
    return mark.vertices.size() << __builtin_popcount(lower | upper) == n_vertices<dim> ? vertices :
                                                                                          0;
  }


  /// Finds the cells of a file's marks, but for the faces on the boundary. Sorted by cell.
  template <int dim>
  std::vector<CellMark>
  attach_marks(const std::vector<Mark> &marks, const Cells<dim> &cells)
  {
    std::multimap<Index, const Mark *> by_first_vertex;
    std::vector<bool>                  is_first(cells.vertices.size());
    for (const Mark &mark : marks)
      {
        by_first_vertex.emplace(mark.vertices[0], &mark);
        is_first[mark.vertices[0]] = true;
      }

    const auto is_outer_face = [&](const Index cell, const unsigned int vertices) {
      for (unsigned int f = 0; f < 2 * dim; ++f)
        if (vertices == vertices_of_face(dim, f))
          return cells.neighbours[cell][f] == invalid_index;
      return false;
    };

    std::vector<CellMark> attached;
    for (Index cell = 0; cell < cells.size() && !marks.empty(); ++cell)
      for (const Index corner : cells.corners[cell])
        if (is_first[corner])
          for (auto [entry, end] = by_first_vertex.equal_range(corner); entry != end; ++entry)
            if (const unsigned int vertices = vertices_in<dim>(*entry->second, cells.corners[cell]);
                vertices != 0 && !is_outer_face(cell, vertices))
              attached.push_back({cell, vertices, entry->second->label});
    return attached;
  }


  /// The mark of a cell with the corners `from`, once that cell is turned to have the corners `to`.
  template <int dim>
  CellMark
  turn_mark(CellMark mark, const PerVertex<dim, Index> &from, const PerVertex<dim, Index> &to)
  {
    const unsigned int old = std::exchange(mark.vertices, 0);
    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      mark.vertices |= bit(old, std::find(from.begin(), from.end(), to[v]) - from.begin()) << v;
    return mark;
  }


  /// Passes a coarse cell's mark on to the cells of a patch that takes up this portion of it.
  template <int dim>
  void
  hand_down(const CellMark        &mark,
            const Portion<dim>    &portion,
            const Lattice<dim>    &lattice,
            const Index            patch,
            std::vector<CellMark> &marks)
  {
    const auto [lower, upper] = sides_of<dim>(mark.vertices);
    for (int d = 0; d < dim; ++d)
      if ((bit(lower, d) && portion.lower[d] > 0) ||
          (bit(upper, d) && portion.lower[d] + portion.size < 1))
        return;

    const Index first = patch * lattice.cells_per_patch();
    for (Index cell = first; cell < first + lattice.cells_per_patch(); ++cell)
      {
        bool touches = true;
        for (int d = 0; d < dim; ++d)
          touches = touches && (!bit(lower, d) || lattice.coordinate(cell, d) == 0) &&
                    (!bit(upper, d) || lattice.coordinate(cell, d) + 1 == lattice.cells_per_side());
        if (touches)
          marks.push_back({cell, mark.vertices, mark.label});
      }
  }
} // namespace fve
