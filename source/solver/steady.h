#pragma once

#include "solver/effort.h"

// Everything here is collective.

namespace fve
{
  /// Meets the data at every quadrature point, which refuses those that make no sense.
  void
  check_data(const Discretization &discretization, const Constraints &constraints, double time);


  /// The steady state of the data at this time. `guess` may have no values. The log gets each
  /// change of strategy, and warnings of rounding and of an overshoot. Throws a SolverFailure if
  /// there is no solution to be found.
  Solution
  solve_steady(const Discretization &discretization,
               const Constraints    &constraints,
               const SolverSettings &settings,
               Solution              guess,
               Effort               &effort,
               Log                  &log);
} // namespace fve
