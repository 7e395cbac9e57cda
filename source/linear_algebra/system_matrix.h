#pragma once

#include "linear_algebra/nodal_matrix.h"
#include "linear_algebra/patch_matrix.h"

#include <variant>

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
    void
    multiply(Array<double> &y, const Array<double> &x) const;

    Array<double>
    times(const Array<double> &x) const
    {
      Array<double> y;
      multiply(y, x);
      return y;
    }

    /// The matrix times 1.
    Array<double>
    row_sums() const;

    /// About the sum of each row's absolute values.
    Array<double>
    row_sizes() const;

    /// Takes a system for each of the grid's joints, or none at all. Collective.
    void
    add_joints(const std::vector<CellSystem<dim>> &systems, Array<double> &rhs);

    /// A periodic copy has an entry of its own.
    void
    add_to_diagonal(double factor, const Array<double> &diagonal);

    void
    add(double factor, const SystemMatrix &other);

    /// This process's part. Nodes that share a cell have entries both ways, even zeros.
    SparseRows
    rows() const;

    /// The same, with no copy where the matrix is stored in rows.
    static std::shared_ptr<const SparseRows>
    share_rows(const std::shared_ptr<const SystemMatrix> &matrix);

    /// Adds Σ_j couplings_ij (x_i − x_j) to row i. They have the pattern of `rows()`.
    void
    add_diffusion(SparseRows couplings);

    /// Only where `lattice_of_matrix` has several cells.
    const PatchMatrix<dim> &
    by_patches() const
    {
      return std::get<PatchMatrix<dim>>(storage);
    }

    const Grid<dim> &grid;

  private:
    using Storage = std::variant<NodalMatrix, PatchMatrix<dim>>;

    static Storage
    assemble(const Grid<dim> &grid, const Assembler<dim> &assembler, Array<double> &rhs);

    /// Over the processes.
    Array<double>
    add_up(Array<double> parts) const;

    Storage storage;
  };
} // namespace fve
