#pragma once

#include "discretization/integrands.h"

// The fast versions of plain_assembler.cc and galerkin_assembler.cc, at degree 1, with a cell
// in each SIMD lane.

namespace fve
{
  /// About a solution, to which it keeps a reference. Without the fluxes it has no sub-faces.
  template <int dim>
  Assembler<dim>
  tuned_fve_assembler(const Domain<dim> &domain,
                      const Solution    &solution,
                      Linearisation      linearisation,
                      bool               with_fluxes = true);

  template <int dim>
  Assembler<dim>
  tuned_assembler(const WeakForm<dim> &form);
} // namespace fve
