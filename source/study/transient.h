#pragma once

#include "study/stage.h"

namespace fve
{
  /// Steps all methods from the start to the end, together from one output time to the next. Gives
  /// each its solution at the end, its history and its costs. Collective.
  template <int dim>
  void
  solve_in_time(const Settings   &settings,
                const Stage<dim> &stage,
                const Cycle      &cycle,
                SolvedStage<dim> &solved);
} // namespace fve
