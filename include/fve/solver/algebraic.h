#pragma once

#include <fve/solver/bicgstab.h>
#include <fve/solver/sparse_rows.h>

namespace fve
{
  /// An inverse, exact or approximate, that Trilinos makes from the matrix alone. Everything here
  /// is collective. Vectors have an entry for each local node; those of nodes that are not free
  /// come out as zero.
  class AlgebraicSolver
  {
  public:
    enum class Kind
    {
      /// Smoothed aggregation with Gauss-Seidel sweeps.
      amg,
      /// The same with incomplete factorisations, which cope with strong anisotropy.
      amg_with_ilu,
      direct
    };

    AlgebraicSolver(SparseRows             rows,
                    const Array<NodeKind> &kinds,
                    const Exchange        &nodes,
                    Kind                   kind);

    ~AlgebraicSolver();

    /// One V-cycle or one substitution, in place.
    void
    apply(Array<double> &vector) const;

    /// Replaces a right-hand side by the solution.
    Outcome
    solve(const Goal &goal, Array<double> &vector) const;

  private:
    struct State;
    std::unique_ptr<State> state;
  };
} // namespace fve
