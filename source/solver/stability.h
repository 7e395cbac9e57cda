#pragma once

#include "linear_algebra/linear_solver.h"
#include "solver/equations.h"

namespace fve
{
  /// Whether small changes of a steady state die out, where sources or a negative reaction feed
  /// them. At the end of a step: whether they grow less than half as fast as the step can follow.
  /// Collective.
  bool
  is_stable(Equations &equations, LinearSolver &solver, const Solution &solution);
} // namespace fve
