#pragma once

#include "discretization/discretization.h"

namespace fve
{
  /// The state at the start to which the run returns at its end, to about the tolerance of its
  /// steps. The arguments are those of a TimeStepper. Throws a SolverFailure if there seems to be
  /// none. Collective.
  Solution
  find_periodic_start(const Discretization &discretization,
                      const Constraints    &constraints,
                      const TimeSettings   &time,
                      unsigned int          refinements,
                      const SolverSettings &solver_settings,
                      Solution              guess,
                      Log                  &log);
} // namespace fve
