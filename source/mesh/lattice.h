#pragma once

#include "base/array.h"
#include "base/multilinear.h"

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
  template <int dim>
  struct Lattice
  {
    /// The refinements left out.
    unsigned int depth = 0;

    unsigned int
    k() const
    {
      return 1U << depth;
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

    /// The cell's place in its patch, from 0 to k - 1.
    unsigned int
    coordinate(const Index cell, const unsigned int d) const
    {
      return (cell >> (d * depth)) & (k() - 1);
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
          slots[v + (1U << d)] = slots[v] + stride(d);
      return slots;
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
      return cells_per_patch() >= 1024 ? 1 : 1024 / cells_per_patch();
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
