#pragma once

#include "base/rounds.h"
#include "linear_algebra/algebraic.h"
#include "linear_algebra/coarsening.h"
#include "linear_algebra/columns.h"

#include <deque>
#include <optional>

namespace fve
{
  /// A multilevel preconditioner for sparse rows, which sets up and runs on all threads, and shares
  /// the rows instead of copying them. Everything here is collective.
  ///
  /// Vectors have an entry for each local node. In a solution a ghost has its owner's value; in a
  /// right-hand side it has zero, as has every node that is not free.
  class AlgebraicMultigrid
  {
  public:
    /// Without a `first` interpolation, all levels come from aggregates.
    AlgebraicMultigrid(std::shared_ptr<const SparseRows> matrix,
                       const Array<NodeKind>            &kinds,
                       const Exchange                   &nodes,
                       std::optional<Prolongation>       first   = {},
                       Columns                           columns = {});

    /// Approximates the solution.
    void
    apply(Array<double> &x, const Array<double> &rhs);

    /// Replaces a right-hand side by the solution for a matrix that is like the one given first.
    /// The ghosts of the right-hand side and of the `product` may hold anything.
    Outcome
    solve(const Operator &product, const Target &target, Array<double> &vector);

  private:
    struct Level
    {
      Level(std::shared_ptr<const SparseRows> matrix, Array<RowKind> kinds, Exchange unknowns);

      /// Gauss-Seidel sweeps up and down each chunk, while it is in the cache.
      void
      smooth(Array<double> &x, const Array<double> &rhs);

      /// A Jacobi step on the rows that processes share.
      void
      smooth_shared(Array<double> &x, const Array<double> &rhs);

      /// Makes a right-hand side of a vector that is right at the owned nodes.
      void
      keep_owned(Array<double> &vector) const;

      /// Makes a right-hand side of the processes' parts.
      void
      add_up(Array<double> &parts) const;

      std::shared_ptr<const SparseRows> matrix;
      Array<RowKind>                    kinds;
      Exchange                          unknowns;
      std::vector<Index>                constrained_rows, shared_rows;
      /// About one over the diagonal.
      Array<double> steps;
      Rounds        rounds;

      /// From and to the next level.
      Rows<float> weights, restriction;

      Array<double> rhs, solution, correction, shared_sums;
    };

    void
    cycle(std::size_t level, Array<double> &x, const Array<double> &rhs);

    /// Fills the level's solution from its right-hand side, which it spoils.
    void
    solve_coarse(std::size_t level);

    /// The finest comes first.
    std::deque<Level>                levels;
    std::unique_ptr<AlgebraicSolver> coarsest_solver;
  };
} // namespace fve
