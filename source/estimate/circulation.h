#pragma once

#include "estimate/flux.h"

// Everything here is collective.

namespace fve
{
  /// Whether `circulate` is worth its time, and has the memory. On a large mesh of nearly
  /// parallelepipeds the first flux is almost the best.
  template <int dim>
  bool
  circulation_pays(const Grid<dim> &grid);


  /// Brings σ, on all owned cells, nearer to u_h's own flux by flows round loops. These change
  /// neither a balance nor the flow through a fixed face, so every step leaves a true bound. The
  /// steps do not depend on how the cells are shared out.
  template <int dim>
  void
  circulate(const Domain<dim> &domain, const Solution &solution, std::vector<BlockFlux<dim>> &flux);
} // namespace fve
