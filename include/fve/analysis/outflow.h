#pragma once

#include <fve/discretization/constraints.h>
#include <fve/discretization/solution.h>

namespace fve
{
  /// ∫q·n for each of the domain's boundary parts. Neumann and Robin faces give what the assembler
  /// integrated, and Dirichlet faces what their nodes' equations leave over, so the outflows add up
  /// to the net source. Collective.
  template <int dim>
  std::vector<double>
  compute_outflows(const Domain<dim> &domain,
                   const Constraints &constraints,
                   const Solution    &solution);
} // namespace fve
