#pragma once

#include "input/settings.h"
#include "mesh/grid.h"

// What keeps patches from being as large as the refinements would allow.

namespace fve
{
  /// Multigrid coarsens down to the patches, so they must resolve the coefficient's jumps, and
  /// there must be enough of them to share out. Infinite where each cell must be a patch.
  double
  fewest_patches(const Settings &settings, const Processes &processes);


  /// The greatest depth, up to the grid's, at which these faces of owned cells make up whole faces
  /// of patches. Collective.
  template <int dim>
  unsigned int
  depth_that_fits(const Grid<dim> &grid, const std::vector<BoundaryFace> &faces);
} // namespace fve
