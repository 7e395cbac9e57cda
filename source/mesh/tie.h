#pragma once

#include "mesh/grid.h"

namespace fve
{
  /// Makes each of some nodes a periodic copy of the one in `points[originals[i]]`, unless that is
  /// itself. The points are global indices, in rising order and the same on all processes. Nodes
  /// get new numbers. Returns each point's local node, or invalid_index. Collective.
  template <int dim>
  std::vector<Index>
  tie_nodes(Grid<dim>                      &grid,
            const std::vector<GlobalIndex> &points,
            const std::vector<Index>       &originals);
} // namespace fve
