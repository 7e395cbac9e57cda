#pragma once

#include "study/solve.h"

namespace fve
{
  /// Steps all methods from the start to the end, together from one output time to the next. Gives
  /// each its solution at the end, its history and its costs. Collective.
  template <int dim>
  void
  solve_in_time(const Settings    &settings,
                const Setup<dim>  &setup,
                unsigned int       refinements,
                TimeObserver<dim> &observer,
                Solved<dim>       &solved);
} // namespace fve
