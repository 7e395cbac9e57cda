#pragma once

#include "base/log.h"
#include "input/settings.h"
#include "linear_algebra/bicgstab.h"
#include "linear_algebra/linear_system.h"

namespace fve
{
  template <int dim>
  struct Grid;


  /// Solves for the free nodes of a grid. It keeps its preconditioner from one matrix to the next
  /// while that serves, and turns to a sturdier one where it stalls. Everything is collective, and
  /// throws a SolverFailure when no solver is left.
  class LinearSolver
  {
  public:
    using SharedMatrix = std::shared_ptr<const SystemMatrix>;

    /// Keeps the references. The log gets each change of strategy.
    template <int dim>
    LinearSolver(const Grid<dim>       &grid,
                 bool                   is_matrix_free,
                 const Array<NodeKind> &kinds,
                 const SolverSettings  &settings,
                 Log                   &log);

    /// Improves the values, whose residual comes with them, until its norm is at most `wanted`, or
    /// is rounding alone. Every correction is judged by the true residual.
    void
    solve(const LinearSystem &system, double wanted, Array<double> &values, Residual &residual);

    /// The change of the values that reduces a residual by this factor.
    Array<double>
    correction(const SharedMatrix &matrix, const Array<double> &residual, double reduction);

    /// That of the solver in use.
    const std::string &
    name() const
    {
      return strategies[strategy].name;
    }

    LinearSolver(const LinearSolver &) = delete;

    unsigned int n_iterations = 0;

  private:
    /// Replaces a residual by the correction that it calls for, for a matrix like the one that it
    /// was made from.
    using Corrector = std::function<Outcome(const SystemMatrix &, const Target &, Array<double> &)>;

    struct Strategy
    {
      std::string                                    name;
      std::function<Corrector(const SharedMatrix &)> prepare;

      /// As in Target. It holds only while there is another strategy to take.
      unsigned int patience = 0;

      /// After so many iterations with one preconditioner, the factors would have been cheaper.
      double budget = HUGE_VAL;
    };

    /// The solvers to try in turn.
    template <int dim>
    std::vector<Strategy>
    plan_strategies(const Grid<dim> &grid, bool is_matrix_free) const;

    /// Tries once, in place.
    bool
    correct(const SharedMatrix &matrix, double reduction, Array<double> &vector);

    /// The norm of the residual that rounding can cause, of the values and of the equations' terms.
    double
    rounding_floor(const LinearSystem &system, const Array<double> &values) const;

    /// After a failure: renews the preconditioner, or takes the next strategy.
    void
    change_strategy(const SharedMatrix &matrix);

    const Nodes                &nodes;
    const Array<NodeKind>      &kinds;
    const SolverSettings       &settings;
    Log                        &log;
    const std::vector<Strategy> strategies;

    std::size_t  strategy        = 0;
    unsigned int iterations_left = 0;

    Corrector                         corrector;
    std::weak_ptr<const SystemMatrix> prepared_for;

    /// The iterations for each digit while the preconditioner was fresh, and how many more than
    /// that it has cost since.
    double fresh_pace = 0, excess_iterations = 0;

    /// Since the preconditioner was made.
    unsigned int iterations_spent = 0;
  };
} // namespace fve
