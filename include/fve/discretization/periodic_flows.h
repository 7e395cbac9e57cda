#pragma once

#include <fve/discretization/solution.h>
#include <fve/problem/domain.h>

namespace fve
{
  /// Divides each control volume on a periodic boundary into its images' parts. Gives the solution
  /// the flows that balance each part, and each part its share of the withdrawals. Collective.
  template <int dim>
  void
  find_periodic_flows(const Domain<dim> &domain, Solution &solution);
} // namespace fve
