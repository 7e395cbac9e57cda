#pragma once

#include "linear_algebra/linear_solver.h"
#include "solver/discrete_case.h"

#include <deque>

namespace fve
{
  /// Where cases exchange fast, each one alone can only follow the others, and sweeps crawl. They
  /// must move together, along the direction p in which the exchange stays the same. The
  /// combination r of their equations from which it cancels says how far: with J the Jacobian of
  /// all,
  ///
  ///     u ← u + P (R J P)⁻¹ R · residual,    P = [diag p],  R = [diag r].
  ///
  /// That is one scalar equation. Each case but the first *leads* such a mode of itself and those
  /// before it. Everything is collective.
  class CommonModes
  {
  public:
    /// By the cases' numbers, at the tasks' present values: with the limiter, or with upwinding.
    using Residuals = std::function<std::vector<Array<double>>(bool are_limited)>;

    /// For the cases with these numbers, at those values.
    CommonModes(const DiscreteCases      &cases,
                const Tasks              &tasks,
                std::vector<unsigned int> numbers,
                const Residuals          &residuals);

    /// A mode's matrix has the mean of its directions. Where those vary, `is_exact` iterates on the
    /// true R J P.
    void
    correct(const Tasks &tasks, const Residuals &residuals, bool is_exact);

    /// As Coupling::include_common_responses.
    void
    include_responses(const std::vector<Array<double>> &gains,
                      std::vector<Array<double>>       &responses);

    /// False if the cases have different nodes, or a mode's equation has no solution.
    bool are_complete = true;

    /// Whether nothing fixes the level of a mode.
    bool are_floating = false;

  private:
    struct Mode
    {
      /// For each case up to the leader.
      std::vector<Array<double>> p, r;

      std::shared_ptr<const SystemMatrix> matrix;
      Array<NodeKind>                     kinds;
      std::unique_ptr<LinearSolver>       solver;
    };

    /// (R J P)⁻¹ R of these. Nothing if the solver fails.
    std::optional<Array<double>>
    amplitudes(Mode &mode, const std::vector<Array<double>> &gains, bool is_exact = false);

    /// R J P x
    Array<double>
    times(const Mode &mode, const Array<double> &x) const;

    const Nodes                    &nodes;
    const std::vector<unsigned int> numbers;
    std::deque<Mode>                modes;

    /// J: each case's own block, and the row sums of all blocks.
    std::vector<std::shared_ptr<const SystemMatrix>> blocks;
    std::vector<std::vector<Array<double>>>          sums;

    Log unheard;
  };
} // namespace fve
