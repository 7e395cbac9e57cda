#pragma once

#include "discretization/solution.h"
#include "problem/domain.h"

namespace fve
{
  /// The materials' initial values at the nodes, before any Dirichlet value is imposed. Where they
  /// differ at a node, it takes their mean; in time, the value that keeps its control volume's
  /// content. `otherwise` gives the method, the time, and the u that they may use. The baseline
  /// suits the boundary values too. Collective.
  template <int dim>
  Solution
  initial_values(const Domain<dim> &domain,
                 const Solution    &otherwise,
                 const Range       &boundary_range = {});
} // namespace fve
