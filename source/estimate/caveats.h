#pragma once

#include "discretization/constraints.h"

namespace fve
{
  /// Why no bound for this problem on this mesh is a theorem, of the energy or of a flow. Each
  /// reason completes "an estimate and no bound, as …". Collective.
  template <int dim>
  std::vector<std::string>
  list_caveats(const Domain<dim> &domain, const Constraints &constraints, double time);
} // namespace fve
