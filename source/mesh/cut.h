#pragma once

#include "mesh/inner_faces.h"

// Cutting a grid open along faces. They must make up whole faces of patches, and each process gives
// all such faces between its local cells. Both functions are collective.

namespace fve
{
  /// The owned cells that must be refined first: the two sides of a face must be alike, and a cut
  /// must not end at a hanging node, or part it from its parents.
  template <int dim>
  std::vector<Index>
  cells_in_the_way(const Grid<dim> &grid, const std::vector<InnerFace> &faces);

  /// Gives a node a copy for each group of its cells that the faces part from the others. The node
  /// at the tip of a cut stays one. Nodes get new numbers, and cells keep theirs.
  template <int dim>
  void
  cut(Grid<dim> &grid, const std::vector<InnerFace> &faces);
} // namespace fve
