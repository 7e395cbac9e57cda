#pragma once

#include "discretization/solution.h"
#include "problem/domain.h"

namespace fve
{
  /// Divides each control volume on a periodic boundary into its periodic copies' parts. Gives the
  /// solution the flows that balance each part, and each part its share of the nodal sinks.
  /// Collective.
  template <int dim>
  void
  find_periodic_flows(const Domain<dim> &domain, Solution &solution);
} // namespace fve
