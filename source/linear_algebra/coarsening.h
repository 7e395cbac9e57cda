#pragma once

#include "linear_algebra/sparse_rows.h"
#include "mesh/grid.h"

// Coarser levels for algebraic multigrid. All of it is collective.

namespace fve
{
  /// What a row's smoother and interpolation may rely on.
  enum class RowKind : std::uint8_t
  {
    /// Its value stays zero.
    constrained,
    /// This process has all of the row.
    whole,
    /// A ghost's, or one that other processes add to.
    shared
  };


  /// P, from the unknowns of a coarser level. Processes agree on each row that they add to.
  struct Prolongation
  {
    Rows<float> weights;
    Exchange    coarse_unknowns;
  };


  /// The Q1 functions on split elements hold the linear ones on the elements themselves, which
  /// have 4 to 24 times fewer unknowns.
  template <int dim>
  Prolongation
  interpolate_from_elements(const Grid<dim> &grid, const Array<NodeKind> &kinds);


  /// Vaněk, Mandel and Brezina's smoothed aggregation. A coupling counts by its sign, or the weak
  /// directions of a thin Q1 cell would pass for strong ones.
  Prolongation
  interpolate_from_aggregates(const SparseRows     &matrix,
                              const Array<RowKind> &kinds,
                              const Exchange       &unknowns);


  /// This process's part of Pᵀ A P. `restriction` is Pᵀ.
  SparseRows
  coarsen_rows(const Rows<float> &restriction,
               const SparseRows  &matrix,
               const Rows<float> &weights);
} // namespace fve
