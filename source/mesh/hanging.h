#pragma once

#include "mesh/grid.h"

namespace fve
{
  /// Completes a grid whose hanging cells have their regular nodes: finds their siblings, and
  /// lists the hanging nodes.
  template <int dim>
  void
  link_hanging_cells(Grid<dim> &grid);

  /// For each owned hanging cell, the volume that its anchor gains from the hanging nodes' control
  /// volumes. A parent gains its weight's share of each, as it does of their sources.
  template <int dim>
  std::vector<double>
  share_hanging_volumes(const Grid<dim> &grid, bool is_axisymmetric);
} // namespace fve
