#pragma once

#include <fve/discretization/solution.h>
#include <fve/problem/domain.h>

namespace fve
{
  /// ∫(f − c u_h) and the wells, with the quadrature of the solution's method. Collective.
  template <int dim>
  double
  net_source(const Domain<dim> &domain, const Solution &solution);
} // namespace fve
