#pragma once

#include "discretization/solution.h"
#include "output/directory.h"
#include "problem/domain.h"

namespace fve
{
  /// METHOD-stiffness.mtx, METHOD-mass.mtx and METHOD-rhs.mtx, linearised about the solution. Their
  /// rows are those of nodal-values.csv. Collective.
  template <int dim>
  void
  write_matrices(Directory &directory, const Domain<dim> &domain, const Solution &solution);
} // namespace fve
