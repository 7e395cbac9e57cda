#pragma once

#include "base/log.h"
#include "discretization/solution.h"
#include "problem/domain.h"

namespace fve
{
  /// Warns of each table in u whose rows the solution leaves. Collective.
  template <int dim>
  void
  check_table_ranges(const Domain<dim> &domain, const Solution &solution, Log &log);
} // namespace fve
