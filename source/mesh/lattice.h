#pragma once

#include "base/array.h"
#include "base/multilinear.h"

#include <algorithm>
#include <vector>

namespace fve
{
  /// Stands for no cell, node or patch.
  constexpr Index invalid_index = -1;


  constexpr unsigned int
  power(const unsigned int base, const int exponent)
  {
    return exponent == 0 ? 1 : base * power(base, exponent - 1);
  }


  /// Digit d of `number` in this base: a coordinate of a lexicographic index.
  constexpr unsigned int
  digit(const unsigned int number, const unsigned int base, const int d)
  {
    return number / power(base, d) % base;
  }


  /// The depth of the largest patch whose stencils fit in a core's cache.
  template <int dim>
  constexpr unsigned int deepest_lattice = dim == 2 ? 6 : 4;


  /// The last few global refinements are left out of the mesh. Each of its cells is then
  /// a *patch* of k^dim Q1 cells, whose (k+1)^dim vertices are its *slots*. Cells and slots are
  /// numbered patch by patch, with x fastest. A node where patches meet has a slot in each.
  ///
  /// Above degree 1 a patch is one cell, whose slots are the nodes of FE_Q(k).
  template <int dim>
  struct Lattice
  {
    /// The refinements left out.
    unsigned int depth = 0;

    unsigned int degree = 1;

    unsigned int
    k() const
    {
      return degree << depth;
    }

    unsigned int
    cells_per_side() const
    {
      return 1U << depth;
    }

    unsigned int
    nodes_per_cell() const
    {
      return power(degree + 1, dim);
    }

    unsigned int
    cells_per_patch() const
    {
      return 1U << (dim * depth);
    }

    unsigned int
    slots_per_patch() const
    {
      return power(k() + 1, dim);
    }

    /// From a slot to the next in direction d.
    unsigned int
    stride(const unsigned int d) const
    {
      return d == 0 ? 1 : d == 1 ? k() + 1 : (k() + 1) * (k() + 1);
    }

    Index
    patch_of(const Index cell) const
    {
      return cell >> (dim * depth);
    }

    /// The cell's place in its patch, counted in cells.
    unsigned int
    coordinate(const Index cell, const unsigned int d) const
    {
      return (cell >> (d * depth)) & (cells_per_side() - 1);
    }

    PerVertex<dim, Index>
    slots_of(const Index cell) const
    {
      PerVertex<dim, Index> slots;
      slots[0] = patch_of(cell) * slots_per_patch();
      for (int d = 0; d < dim; ++d)
        slots[0] += coordinate(cell, d) * stride(d);
      for (int d = 0; d < dim; ++d)
        for (unsigned int v = 0; v < (1U << d); ++v)
          slots[v + (1U << d)] = slots[v] + degree * stride(d);
      return slots;
    }

    /// A cell's nodes are numbered with x fastest, so at degree 1 they are its vertices.
    Index
    slot_of(const Index cell, const unsigned int node) const
    {
      return degree == 1 ? slots_of(cell)[node] : cell * slots_per_patch() + node;
    }

    /// The node's place in its cell, from 0 to the degree.
    unsigned int
    place_of(const unsigned int node, const unsigned int d) const
    {
      return degree == 1 ? bit(node, d) : digit(node, degree + 1, d);
    }

    unsigned int
    node_at_vertex(const unsigned int vertex) const
    {
      unsigned int node = 0;
      for (int d = 0; d < dim; ++d)
        node += bit(vertex, d) * degree * power(degree + 1, d);
      return node;
    }

    /// A cell's nodes on its face ξ_d = s, which has the number 2d + s, in rising order.
    const std::vector<unsigned int> &
    nodes_on_face(unsigned int face) const;

    /// The node of another cell that corresponds to this one, given how their vertices correspond.
    unsigned int
    corresponding_node(const PerVertex<dim, unsigned int> &vertices, unsigned int node) const;

    /// Where a node lies in the reference cell.
    Vec<dim>
    reference_node(unsigned int node) const;

    double
    shape_value(unsigned int node, const Vec<dim> &xi) const;

    /// Where the slots with this coordinate lie in their patch, from 0 to 1.
    double
    abscissa(const unsigned int i) const
    {
      return degree == 1 ? double(i) / k() : reference_node(i)[0];
    }

    /// The slot of a patch that lies where this one does in the lattice with half the k.
    Index
    slot_of_coarser(const Index coarser_slot) const
    {
      Index slot = 0;
      for (int d = 0; d < dim; ++d)
        slot += 2 * digit(coarser_slot, k() / 2 + 1, d) * stride(d);
      return slot;
    }

    /// A chunk of this many patches is worth a task.
    unsigned int
    patches_per_chunk() const
    {
      return std::max(1024 / power(k(), dim), 1U);
    }
  };


  /// The box [lower, lower + size] within a reference cell.
  template <int dim>
  struct Portion
  {
    Vec<dim> lower{};
    double   size = 1;

    Vec<dim>
    centre() const
    {
      return lower + reference_centre<dim>() * size;
    }
  };
} // namespace fve
