#pragma once

#include "analysis/probes.h"
#include "analysis/results.h"
#include "problem/domain.h"

namespace fve
{
  /// Notes in the cycle what keeps this mesh's errors from following a power of h. Collective.
  template <int dim>
  void
  find_obstacles_to_limits(const Domain<dim> &domain,
                           const Probes<dim> &probes,
                           double             time,
                           CycleResult       &cycle);
} // namespace fve
