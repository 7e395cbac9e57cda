#pragma once

#include "linear_algebra/cell_system.h"
#include "linear_algebra/system_matrix.h"
#include "mesh/grid.h"

namespace fve
{
  /// A sparse row for each node, on a grid whose patches are single cells.
  class NodalMatrix : public SystemMatrix
  {
  public:
    /// Adds up the Q1 cells' systems, and this process's part of their right-hand sides. It has
    /// room for the joints. Keeps the reference.
    template <int dim>
    NodalMatrix(const Grid<dim> &grid, const Assembler<dim> &assembler, Array<double> &rhs);

    /// Takes the diagonal from the rows' sums.
    NodalMatrix(const Nodes &nodes, SparseRows rows, Array<double> row_sums);

    template <int dim>
    void
    add_joint(const Joint<dim> &joint, const CellSystem<dim> &system);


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
  };
} // namespace fve
