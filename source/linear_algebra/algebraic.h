#pragma once

#include "linear_algebra/preconditioner.h"
#include "mesh/nodes.h"

namespace fve
{
  /// Solves for the free nodes with a Preconditioner. Everything here is collective. Vectors have
  /// an entry for each local node; those of nodes that are not free come out as zero.
  class AlgebraicSolver
  {
  public:
    AlgebraicSolver(SparseRows             rows,
                    const Array<NodeKind> &kinds,
                    const Exchange        &nodes,
                    MakePreconditioner     make);

    /// One V-cycle or one substitution, in place.
    void
    apply(Array<double> &vector) const;

    /// Replaces a right-hand side by the solution. A nodal `product`, if there is one, stands for
    /// the matrix, and the rows then only precondition it.
    Outcome
    solve(const Target &target, Array<double> &vector, const Operator &product = {}) const;

  private:
    /// Leaves only the rows of the unknowns, with their numbers as columns, and scales them.
    void
    prepare(SparseRows &rows);

    Array<double>
    to_unknowns(const Array<double> &nodal) const;

    void
    to_nodes(Array<double> values, Array<double> &nodal) const;

    Index              n_nodes;
    std::vector<Index> free_nodes;
    Exchange           unknowns;
    double             scale = 1;
    /// Empty if no node is free.
    Preconditioner preconditioner;
  };
} // namespace fve
