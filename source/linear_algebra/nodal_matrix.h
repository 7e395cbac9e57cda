#pragma once

#include "linear_algebra/cell_system.h"
#include "linear_algebra/sparse_rows.h"
#include "mesh/grid.h"

namespace fve
{
  /// A SystemMatrix's storage where each patch is one cell: a sparse row for each node. Nothing
  /// here communicates, so results are this process's part.
  class NodalMatrix
  {
  public:
    template <int dim>
    NodalMatrix(const Grid<dim> &grid, const Assembler<dim> &assembler, Array<double> &rhs);

    void
    multiply(Array<double> &y, const Array<double> &x) const;

    Array<double>
    row_sums() const
    {
      return sums;
    }

    Array<double>
    row_sizes() const;

    /// Passes over nodes that no cell of this process has.
    void
    add_to_diagonal(const Array<double> &diagonal);

    void
    add(double factor, const NodalMatrix &other);

    const SparseRows &
    rows() const
    {
      return entries;
    }

    void
    add_diffusion(const SparseRows &couplings);

    /// 1 for a node that a cell of this process has, else 0.
    Array<double>
    count_parts() const;

    /// Adds the matrix of a cell or a joint.
    template <int dim>
    void
    add_cell(const PerVertex<dim, Index> &nodes, const CellSystem<dim> &system);

  private:
    SparseRows entries;
    /// Known far more accurately than by adding up the entries.
    Array<double> sums;
  };
} // namespace fve
