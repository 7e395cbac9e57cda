#pragma once

#include "discretization/solution.h"
#include "problem/domain.h"

namespace fve
{
  /// The largest |v| h / A at a cell's centre, with both h and A taken along v. Collective.
  template <int dim>
  double
  largest_peclet_number(const Domain<dim> &domain, const Solution &solution);
} // namespace fve
