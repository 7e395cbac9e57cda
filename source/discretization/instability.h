#pragma once

#include "discretization/constraints.h"

namespace fve
{
  /// Above degree 1, FVE's form need not be positive on cells within which A or the shape varies
  /// much. This looks for a function that diffusion would make grow, and throws a RunError with its
  /// place. Collective.
  template <int dim>
  void
  fail_if_unstable(const Domain<dim>  &domain,
                   const Constraints  &constraints,
                   const Surroundings &surroundings);
} // namespace fve
