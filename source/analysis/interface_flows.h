#pragma once

#include "analysis/results.h"
#include "discretization/constraints.h"

namespace fve
{
  /// A joint passes what its resistance lets through. Other flows are those that balance each
  /// material's part of each node's equation, so a material's flows add up to its net source.
  /// Collective.
  template <int dim>
  std::vector<InterfaceResult>
  measure_interfaces(const Domain<dim> &domain,
                     const Constraints &constraints,
                     const Solution    &solution);
} // namespace fve
