#pragma once

#include "estimate/flux.h"

namespace fve
{
  /// σ on all owned cells above degree 1: the Raviart–Thomas field of the element's degree that has
  /// `find_face_flows`' flows and the projection of f − c u_h as its divergence, and is otherwise
  /// nearest to u_h's own flux. Collective.
  template <int dim>
  std::vector<BlockFlux<dim>>
  find_cell_fluxes(const Domain<dim> &domain, const Solution &solution, bool is_for_goal);
} // namespace fve
