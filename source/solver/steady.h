#pragma once

#include "solver/discrete_case.h"
#include "solver/effort.h"

// Everything here is collective.

namespace fve
{
  /// Meets the data at every quadrature point, which refuses those that make no sense.
  void
  check_data(const Discretization &discretization,
             const Constraints    &constraints,
             const Surroundings   &surroundings);


  class SteadyProblem;

  /// Finds the steady state of the data in the solution's surroundings, and again as those change.
  class SteadyState
  {
  public:
    /// Keeps the references. The guess may have no values. The constraints are without a null
    /// space, unless the run is in time or needs other cases: they are then made anew. The log gets
    /// each change of strategy.
    SteadyState(const Discretization &discretization,
                Constraints           constraints,
                const SolverSettings &settings,
                Solution              guess,
                Log                  &log);

    SteadyState(const SteadyState &) = delete;
    ~SteadyState();

    /// Throws a SolverFailure if there is no solution to be found.
    void
    solve(double tolerance);

    // These are for after that.

    /// Of rounding, and of an overshoot.
    void
    warn();

    Equations &
    equations();

    Effort
    effort() const;

    Solution    solution;
    Constraints constraints;

  private:
    const Discretization          &discretization;
    const SolverSettings          &settings;
    Log                           &log;
    std::unique_ptr<SteadyProblem> problem;
  };

  /// It refers to the state.
  Task
  task_of(SteadyState &state);
} // namespace fve
