#pragma once

#include "base/rounds.h"
#include "linear_algebra/cell_system.h"
#include "linear_algebra/system_matrix.h"
#include "mesh/grid.h"

namespace fve
{
  /// A sparse row for each node, on a grid whose patches are single cells.
  class NodalMatrix : public SystemMatrix
  {
  public:
    /// Zero, with room for the cells and the joints. Keeps the reference.
    template <int dim>
    explicit NodalMatrix(const Grid<dim> &grid);

    /// Adds up the cells' systems, and this process's part of their right-hand sides.
    template <int dim>
    void
    add_cells(const Grid<dim> &grid, const Assembler<dim> &assembler, Array<double> &rhs);

    template <int dim>
    void
    add_joint(const Joint<dim> &joint, const CellSystem<dim> &system);

    /// Adds to an entry off the diagonal, and leaves the row's sum as it is.
    void
    add_coupling(Index row, Index column, double value);

    void
    add_to_row_sum(Index row, double value);

    std::shared_ptr<SystemMatrix>
    clone() const override
    {
      return std::make_shared<NodalMatrix>(*this);
    }

    void
    add(double factor, const SystemMatrix &other) override;

    SparseRows
    rows() const override;

    void
    add_diffusion(SparseRows couplings) override;

    SparseRows entries;

  private:
    void
    multiply_part(Array<double> &y, const Array<double> &x) const override;

    Array<double>
    part_of_row_sums() const override;

    Array<double>
    part_of_row_sizes() const override;

    Array<double>
    count_pieces() const override;

    void
    add_to_each_piece(const Array<double> &diagonal) override;

    template <int dim>
    void
    add_cell(const PerVertex<dim, Index> &cell_nodes, const CellSystem<dim> &system);

    /// Known far more accurately than by adding up the entries.
    Array<double> sums;

    /// An order in which threads may add the cells.
    std::shared_ptr<const Rounds> rounds;
  };
} // namespace fve
