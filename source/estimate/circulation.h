#pragma once

#include "analysis/block.h"
#include "estimate/flux.h"


namespace fve
{
  /// Whether `circulate` has the memory for the whole mesh. Collective.
  template <int dim>
  bool
  circulation_fits(const Grid<dim> &grid);

  enum class Reach
  {
    none,
    block,
    mesh
  };

  /// How far it is worth its time and memory. On a large mesh of nearly parallelepipeds the first
  /// flux is almost the best. Collective.
  template <int dim>
  Reach
  reach_of_circulation(const Grid<dim> &grid);


  /// Brings σ, on all owned cells, nearer to u_h's own flux by flows round loops. These change
  /// neither a balance nor the flow through a fixed face, so every step leaves a true bound. The
  /// steps do not depend on how the cells are shared out.
  ///
  /// A step reaches one cell further, and those that undo a detour gain next to nothing until they
  /// reach far. So with `has_detours` it starts from a stream function in 2D, and goes on longer in
  /// 3D. Collective.
  template <int dim>
  void
  circulate(const Domain<dim>           &domain,
            const Solution              &solution,
            std::vector<BlockFlux<dim>> &flux,
            bool                         has_detours);

  /// The same with the loops that stay within one block. Threads may call it at once.
  template <int dim>
  void
  circulate(const Domain<dim> &domain,
            const Solution    &solution,
            const Block<dim>  &block,
            BlockFlux<dim>    &flux);
} // namespace fve
