#pragma once

#include "analysis/results.h"
#include "discretization/solution.h"
#include "problem/domain.h"

// The size of each part of a domain, and the mean, least and greatest value on it. Collective.

namespace fve
{
  /// The axis and Dirichlet points have no area. Their means are those along it, and over them.
  template <int dim>
  std::vector<PartStatistics>
  measure_boundaries(const Domain<dim> &domain, const Solution &solution);

  template <int dim>
  std::vector<PartStatistics>
  measure_materials(const Domain<dim> &domain, const Solution &solution);
} // namespace fve
