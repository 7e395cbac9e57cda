#pragma once

#include "discretization/cell_batch.h"
#include "linear_algebra/cell_system.h"

// The constraints pass a hanging node's balance on to its parents in equal shares. That is exact
// while the flow through the coarser cell's face is spread evenly. These flows, from the hanging
// vertices' sub-cells into the anchor's, make up for the two causes of an uneven one that would
// spoil a constant or a linear u. The flux's own variation must stay out: with it the scheme is
// unstable on thin cells. Each is for the batch's first cell.

namespace fve
{
  /// What the velocity carries.
  template <int dim>
  CellSystem<dim>
  carried_through_hanging_faces(CellBatch<dim> &cell, const HangingCell<dim> &hanging);

  /// What diffuses because n dS varies: round an axis, and on a face that is no parallelogram.
  template <int dim>
  CellSystem<dim>
  diffused_through_hanging_faces(CellBatch<dim> &cell, const HangingCell<dim> &hanging);
} // namespace fve
