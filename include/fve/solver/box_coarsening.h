#pragma once

#include <fve/solver/coarsening.h>

namespace fve
{
  /// The interpolations from ever coarser boxes, each with every other grid line, to an unrefined
  /// box with any number of cells. Where they suit the matrix, they need a third fewer cycles
  /// than aggregates do. There are none where it has jumps, a strong anisotropy or much
  /// advection, or where the grid is no plain box. Collective.
  template <int dim>
  std::vector<Prolongation>
  interpolate_from_boxes(const Grid<dim>       &grid,
                         const Array<NodeKind> &kinds,
                         const SparseRows      &matrix);
} // namespace fve
