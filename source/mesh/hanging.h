#pragma once

#include "mesh/grid.h"

namespace fve
{
  /// Completes a grid whose hanging cells have their regular nodes: finds their siblings, and
  /// lists the hanging nodes.
  template <int dim>
  void
  link_hanging_cells(Grid<dim> &grid);

  /// A hanging vertex belongs on the coarser cell's chord, though the positions still have it on
  /// the curve. These are the faces of local cells that moving it takes more than half way through
  /// their cell.
  template <int dim>
  std::vector<BoundaryFace>
  find_faces_far_from_curves(const Grid<dim> &grid);

  /// For each owned hanging cell, the volume that its anchor gains from the hanging nodes' control
  /// volumes. A parent gains its weight's share of each, as it does of their sources.
  template <int dim>
  std::vector<double>
  share_hanging_volumes(const Grid<dim> &grid, bool is_axisymmetric);
} // namespace fve
