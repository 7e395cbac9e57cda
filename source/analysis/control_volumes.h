#pragma once

#include "discretization/solution.h"
#include "problem/domain.h"

// FVE's balances above degree 1, for a solution of either method.

namespace fve
{


  /// For each local node, what its control volume loses, without the flow through Dirichlet faces;
  /// and the sum of the sizes of its parts. A hanging node's loss goes to its parents. Collective.
  template <int dim>
  std::array<Array<double>, 2>
  balance_control_volumes(const Domain<dim> &domain, const Solution &solution);
} // namespace fve
