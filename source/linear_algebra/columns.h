#pragma once

#include "linear_algebra/sparse_rows.h"
#include "mesh/grid.h"

// In a flat cell, each node is coupled to all the others by the strong flow along z, with signs
// that cancel within each vertical column. Aggregates that follow such couplings into the next
// column lose the errors that are constant along z, which no smoother can reach.

namespace fve
{
  /// For each unknown, a number that those above and below it share. It is empty if there are no
  /// such unknowns.
  using Columns = std::vector<Index>;

  /// Of the nodes on the vertical edges of flat cells.
  template <int dim>
  Columns
  find_columns(const Grid<dim> &grid);

  /// A coarse unknown keeps its column if it lies within one. `restriction` is Pᵀ.
  Columns
  coarsen_columns(const Columns &columns, const Rows<float> &restriction);

  /// To choose aggregates by. Where a row's own column dominates, each other column's entries are
  /// gathered into one.
  SparseRows
  gather_columns(SparseRows matrix, const Columns &columns);
} // namespace fve
