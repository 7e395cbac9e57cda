#pragma once

#include "discretization/constraints.h"


namespace fve
{
  /// The flows of a complete solution of FVE. What the solver has left unbalanced counts as stored,
  /// so that a uniform tracer stays uniform to rounding. Collective.
  template <int dim>
  FluxField<dim>
  make_flux_field(const Domain<dim> &domain,
                  const Constraints &constraints,
                  const Solution    &solution);
} // namespace fve
