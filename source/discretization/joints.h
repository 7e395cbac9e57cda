#pragma once

#include "discretization/cell_batch.h"
#include "linear_algebra/cell_system.h"
#include "linear_algebra/local_system.h"
#include "problem/domain.h"

namespace fve
{
  /// The flow (u − u beyond) / resistance and what the velocity carries, for each of the grid's
  /// joints. A system has the nodes on the first side's face, and then those across from them.
  template <int dim>
  std::vector<LocalSystem>
  assemble_joints(const Domain<dim> &domain, const Solution &solution, Linearisation linearisation);

  /// At degree 1, the same for the Joint's nodes.
  template <int dim>
  CellSystem<dim>
  on_regular_nodes(const Grid<dim> &grid, const Joint<dim> &joint, const LocalSystem &local);
} // namespace fve
