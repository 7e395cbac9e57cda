#pragma once

#include "discretization/solution.h"
#include "output/summary.h"
#include "problem/problem.h"

// What a steady run does by itself about a fault that it detects, unless the user has had a say.

namespace fve
{
  /// Whether it has overshot.
  bool
  needs_monotone(const Settings &settings, const Problem &problem, const Solution &solution);

  /// Whether the only mesh that was asked for has a proven bound above the solution's norm.
  bool
  needs_own_plan(const Settings &settings, const CycleResult &first);

  /// Adaptive refinement, until the estimate is below half the norm or the budget is spent.
  void
  make_own_plan(Settings &settings, const CycleResult &first);

  /// Throws a RunError if that plan has left ten times the norm.
  void
  fail_without_an_answer(const Settings &settings, const Summary &summary);
} // namespace fve
