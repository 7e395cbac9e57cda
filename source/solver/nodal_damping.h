#pragma once

#include "solver/equations.h"

namespace fve
{
  /// Whether a node's content or its supplies can change far faster than their derivative says.
  inline bool
  needs_nodal_damping(const Problem &problem, const bool is_in_time)
  {
    return problem.has_steep_supplies || (is_in_time && problem.on_solution.content);
  }


  /// Whether a free node of the solution is not on these sides of the poles. Collective.
  bool
  passes_pole(const Equations &equations, const Array<double> &sides, const Solution &solution);


  /// Shortens a correction node by node, until each one's content and supplies change by about what
  /// the linearisation expects. So a dry node takes up just the water that reaches it, and none
  /// leaps over a latent heat, a switch or a pole. Collective.
  Array<double>
  damp_at_nodes(Equations &equations, const Solution &solution, Array<double> step);
} // namespace fve
