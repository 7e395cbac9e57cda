#pragma once

#include <fve/base/log.h>
#include <fve/discretization/solution.h>
#include <fve/problem/domain.h>

namespace fve
{
  /// Warns of each table in u whose rows the solution leaves. Collective.
  template <int dim>
  void
  check_table_ranges(const Domain<dim> &domain, const Solution &solution, Log &log);
} // namespace fve
