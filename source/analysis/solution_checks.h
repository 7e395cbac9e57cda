#pragma once

#include "base/log.h"
#include "discretization/solution.h"
#include "problem/domain.h"

namespace fve
{
  /// Says what only a solution shows of its data: the tables in u whose rows it leaves, and the
  /// boundaries where a Flow's water enters with no value of its own. Collective.
  template <int dim>
  void
  check_solution(const Domain<dim> &domain, const Solution &solution, Log &log);
} // namespace fve
