#pragma once

#include "base/inverted_index.h"
#include "base/rounds.h"
#include "linear_algebra/bicgstab.h"
#include "linear_algebra/cell_kernel.h"
#include "linear_algebra/system_matrix.h"
#include "mesh/grid.h"

#include <functional>

namespace fve
{
  struct LocalSystem;

  /// The matrix above degree 1. It keeps the cells' coefficients at their quadrature points, in a
  /// tenth of the memory of their matrices, and single entries for the few faces that add any.
  template <int dim>
  class MatrixFreeOperator : public SystemMatrix
  {
  public:
    using Kernel = CellKernel<dim>;

    /// Of `n_lanes` consecutive cells.
    struct Terms
    {
      typename Kernel::Coefficients coefficients;

      /// In the middle of each *small cell*, which has 2^dim neighbouring nodes as its vertices:
      /// the conductance K, row by row, and the velocity in the reference cell. Either may be
      /// empty.
      std::vector<Batch> conductances, velocities;
    };

    /// Gives the terms of the batch that starts at a cell, and what its integrands are for u = 0. A
    /// copy serves another thread.
    using Worker =
      std::function<void(Index first_cell, Terms &, typename Kernel::Numbers &constants)>;

    /// Adds this process's part of the right-hand side, which is still to be condensed. Keeps a
    /// reference to the grid.
    MatrixFreeOperator(const Grid<dim> &grid,
                       const Kernel    &kernel,
                       const Worker    &worker,
                       Array<double>   &rhs);

    /// Without its right-hand side.
    void
    add_local(const LocalSystem &local);

    std::shared_ptr<SystemMatrix>
    clone() const override
    {
      return std::make_shared<MatrixFreeOperator>(*this);
    }

    void
    add(double factor, const SystemMatrix &other) override;

    /// By the transpose of the cells' part alone. Collective.
    Array<double>
    transposed_times(const Array<double> &x) const;

    /// Schwarz's additive method with CellSolver, for the free nodes. It adds to zeros in its first
    /// argument, and has vectors as `multiply` does. Collective.
    Operator
    make_smoother(const Array<NodeKind> &kinds) const;

    // These are in matrix_free_rows.cc.

    /// The matrices of a batch's cells, column by column.
    std::vector<Batch>
    cell_matrices(Index batch) const;

    SparseRows
    rows() const override;

    /// The Q1 matrix of the small cells, with the same row sums and single entries.
    SparseRows
    low_order_rows() const override;

    /// With each cell's Q1 matrix on its vertices, and rows for hanging nodes too. For Q1 functions
    /// it has the same form.
    SparseRows
    vertex_rows() const;

  private:
    /// What its copies share.
    struct Layout
    {
      Layout(const Grid<dim> &grid, const Kernel &kernel);

      /// Calls `work(batch, x on its cells, y on its cells)`, and adds the latter to y. x may be
      /// null.
      template <typename Work>
      void
      loop(const double *x, Array<double> &y, const Work &work) const;

      const Grid<dim> &grid;
      const Kernel     kernel;

      /// The slots of each node in the owned cells.
      InvertedIndex slots;

      /// Of batches.
      Rounds rounds;
    };

    /// It adds value × (x_column − x_row) to its row.
    struct Entry
    {
      Index  row = 0, column = 0;
      double value = 0;
    };

    void
    multiply_part(Array<double> &y, const Array<double> &x) const override;

    Array<double>
    part_of_row_sums() const override;

    Array<double>
    part_of_row_sizes() const override;

    Array<double>
    count_pieces() const override;

    void
    add_to_each_piece(const Array<double> &added) override;

    /// With rows and columns for the hanging nodes too. It takes the memory of y.
    Array<double>
    uncondensed_product(const Array<double> &x, Array<double> y = {}) const;


    /// `add_row(slot, sum)` adds the entries off the diagonal that a cell has in a slot's row.
    template <typename AddRow>
    SparseRows
    make_rows_from(const Array<double> &row_sums, const AddRow &add_row) const;

    /// The same with the true sums, and condensed.
    template <typename AddRow>
    SparseRows
    make_rows_from(const AddRow &add_row) const;

    std::shared_ptr<const Layout> layout;
    std::vector<Terms>            batches;
    std::vector<Entry>            entries;

    /// The row sums of all but the cells.
    Array<double> diagonal;
  };
} // namespace fve
