#pragma once

#include <fve/discretization/cell_system.h>
#include <fve/discretization/sparse_rows.h>
#include <fve/mesh/grid.h>

namespace fve
{
  /// The matrix of a grid's nodes, before Dirichlet values are imposed. A process holds its own
  /// cells' part. Hanging nodes have neither rows nor columns: their parents stand for them.
  ///
  /// Vectors have an entry for each local node, and a ghost's is its owner's. What makes a vector
  /// is collective.
  template <int dim>
  class SystemMatrix
  {
  public:
    /// Adds up the cells' systems, and their right-hand sides in `rhs`. Keeps a reference to the
    /// grid. Collective.
    SystemMatrix(const Grid<dim> &grid, const Assembler<dim> &assembler, Array<double> &rhs);

    /// Formed from differences, so that a constant causes no diffusion at all.
    Array<double>
    times(const Array<double> &x) const;

    /// The matrix times 1.
    Array<double>
    row_sums() const;

    /// About the sum of each row's absolute values.
    Array<double>
    row_sizes() const;

    void
    add_to_diagonal(double factor, const Array<double> &diagonal);

    void
    add(double factor, const SystemMatrix &other);

    /// This process's part. Nodes that share a cell have entries both ways, even zeros.
    SparseRows
    rows() const;

    /// Adds Σ_j couplings_ij (x_i − x_j) to row i. They have the pattern of `rows()`.
    void
    add_diffusion(SparseRows couplings);

    const Stencils<dim> &
    stencils() const
    {
      return entries;
    }

    const Grid<dim> &grid;

  private:
    /// The node of each slot's row and column.
    const Array<Index> &
    nodes() const
    {
      return regular_nodes.empty() ? grid.nodes : regular_nodes;
    }

    Array<double>
    sum_at_nodes(const Array<double> &by_slot) const;

    Stencils<dim> entries;
    Array<Index>  regular_nodes;
  };
} // namespace fve
