#pragma once

#include <fve/discretization/cell_system.h>
#include <fve/problem/domain.h>

namespace fve
{
  /// Galerkin's method on the cells [first, last), as deal.II's tutorials write it.
  template <int dim>
  void
  assemble_galerkin(const Domain<dim> &domain, Index first, Index last, const CellSink<dim> &sink);
} // namespace fve
