#pragma once

#include "discretization/constraints.h"

// A velocity from one problem's solution, and its strength in another. Both are collective.

namespace fve
{
  /// The flows of FVE's steady solution, times a factor. What the solver has left unbalanced counts
  /// as removed, so that a uniform tracer stays uniform to rounding.
  template <int dim>
  FluxField<dim>
  make_flux_field(const Domain<dim> &domain,
                  const Constraints &constraints,
                  const Solution    &solution,
                  double             factor);


  /// The largest |v| h / A at a cell's centre, with both h and A taken along v.
  template <int dim>
  double
  largest_peclet_number(const Domain<dim> &domain, const Solution &solution);
} // namespace fve
