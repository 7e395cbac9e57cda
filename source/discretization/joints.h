#pragma once

#include "discretization/cell_batch.h"
#include "linear_algebra/cell_system.h"
#include "problem/domain.h"

namespace fve
{
  /// The flow (u − u beyond) / resistance and what the velocity carries, for each of the grid's
  /// joints.
  template <int dim>
  std::vector<CellSystem<dim>>
  assemble_joints(const Domain<dim> &domain, const Solution &solution, Linearisation linearisation);
} // namespace fve
