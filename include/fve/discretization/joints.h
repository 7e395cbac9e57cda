#pragma once

#include <fve/discretization/cell_system.h>
#include <fve/problem/domain.h>

namespace fve
{
  /// The flow (u − u beyond) / resistance, for each of the grid's joints.
  template <int dim>
  std::vector<CellSystem<dim>>
  assemble_joints(const Domain<dim> &domain, Method method);
} // namespace fve
