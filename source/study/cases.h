#pragma once

#include "solver/discrete_case.h"
#include "study/setup.h"

// A setup's cases, as the solvers see them. Both are collective.

namespace fve
{
  /// They refer to the setup. A Flow's case is FVE's for either method, since only that balances on
  /// the control volumes.
  template <int dim>
  DiscreteCases
  make_cases(const Settings &settings, const Setup<dim> &setup, Method method);

  /// Meets the data at every quadrature point, which refuses those that make no sense. For the
  /// cases that need others, it solves those that are steady and need none; the rest must wait for
  /// the run.
  template <int dim>
  void
  check_data(const Settings &settings, const Setup<dim> &setup);
} // namespace fve
