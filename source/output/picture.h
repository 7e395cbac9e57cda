#pragma once

#include "discretization/solution.h"
#include "mesh/grid.h"
#include "output/summary.h"

namespace fve
{
  /// An SVG picture of a solution in bands of colour between isolines, with the mesh
  /// unless that is too fine. Its size does not grow with the mesh. Only the first process gets it.
  /// Collective.
  std::string
  draw_picture(const Grid<2>     &grid,
               const Solution    &solution,
               const Extent      &extent,
               const std::string &title);
} // namespace fve
