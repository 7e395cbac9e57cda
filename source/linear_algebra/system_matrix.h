#pragma once

#include "linear_algebra/sparse_rows.h"
#include "mesh/nodes.h"

namespace fve
{
  /// The matrix of a grid's nodes, before Dirichlet values are imposed. A process holds its own
  /// cells' part, as a NodalMatrix, a PatchMatrix or a MatrixFreeOperator. Hanging nodes have
  /// neither rows nor columns.
  ///
  /// Vectors have an entry for each local node, and a ghost's is its owner's. What makes a vector
  /// is collective.
  class SystemMatrix
  {
  public:
    virtual ~SystemMatrix() = default;

    virtual std::shared_ptr<SystemMatrix>
    clone() const = 0;

    /// Formed from differences, so that a constant causes no diffusion at all.
    void
    multiply(Array<double> &y, const Array<double> &x) const;

    Array<double>
    times(const Array<double> &x) const;

    /// The matrix times 1.
    Array<double>
    row_sums() const;

    /// About the sum of each row's absolute values.
    Array<double>
    row_sizes() const;

    /// A periodic copy has an entry of its own.
    void
    add_to_diagonal(double factor, const Array<double> &diagonal);

    /// The other must be on the same grid.
    virtual void
    add(double factor, const SystemMatrix &other) = 0;

    /// This process's part. Nodes that share a cell have entries both ways, even zeros.
    virtual SparseRows
    rows() const = 0;

    /// Those from which a preconditioner is made.
    virtual SparseRows
    low_order_rows() const
    {
      return rows();
    }

    /// Adds Σ_j couplings_ij (x_i − x_j) to row i. They have the pattern of `rows()`. The limiter
    /// needs this, and so only degree 1 has it.
    virtual void
    add_diffusion(SparseRows couplings);

    const Nodes &nodes;

  protected:
    explicit SystemMatrix(const Nodes &nodes)
      : nodes(nodes)
    {
    }

  private:
    // These give this process's part, and do not communicate.
    virtual void
    multiply_part(Array<double> &y, const Array<double> &x) const = 0;

    virtual Array<double>
    part_of_row_sums() const = 0;

    virtual Array<double>
    part_of_row_sizes() const = 0;

    /// In how many pieces each row is stored.
    virtual Array<double>
    count_pieces() const = 0;

    virtual void
    add_to_each_piece(const Array<double> &diagonal) = 0;
  };
} // namespace fve
