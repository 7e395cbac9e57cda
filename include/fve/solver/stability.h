#pragma once

#include <fve/solver/equations.h>
#include <fve/solver/linear_solver.h>

namespace fve
{
  /// Whether small changes of a steady state die out, where sources or a negative reaction feed
  /// them. At the end of a step: whether they grow less than half as fast as the step can follow.
  /// Collective.
  template <int dim>
  bool
  is_stable(Equations<dim> &equations, LinearSolver<dim> &solver, const Solution &solution);
} // namespace fve
