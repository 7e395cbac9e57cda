#pragma once

#include "discretization/discretization.h"
#include "solver/discrete_case.h"

namespace fve
{
  /// Each case's state at the start. For one that starts periodic, it is that to which the run
  /// returns at its end, to about the tolerance of its steps. The arguments are those of a
  /// TimeStepper. Throws a SolverFailure if there seems to be none. Collective.
  std::vector<Solution>
  find_periodic_start(DiscreteCases &cases, const TimeSettings &time, unsigned int refinements);

  /// As a TimeStepper takes them.
  std::vector<const Solution *>
  pointers_to(const std::vector<Solution> &solutions);
} // namespace fve
