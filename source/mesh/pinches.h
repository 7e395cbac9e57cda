#pragma once

#include "mesh/cells.h"

namespace fve
{
  /// A point or an edge carries no flow. So the corners at a vertex stay one only where faces join
  /// them, and the others get vertices of their own.
  template <int dim>
  void
  part_at_pinches(Cells<dim> &cells);
} // namespace fve
