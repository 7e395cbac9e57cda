#pragma once

#include "estimate/bound.h"

namespace fve
{
  /// The index of the boundary part whose outflow has this name. Refuses any other name.
  template <int dim>
  Index
  find_goal(const Domain<dim> &domain, const Setting<std::string> &name);


  /// Bounds the true flow through a boundary part, by solving for its *influence* z: the share of
  /// a source at each point that leaves there. `estimate` must be one for a goal, and its cells get
  /// their goal indicators. Collective.
  template <int dim>
  GoalBounds
  bound_flow(Estimate<dim> &estimate, Index part, const SolverSettings &solver);
} // namespace fve
