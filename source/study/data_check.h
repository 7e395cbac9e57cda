#pragma once

#include "analysis/results.h"
#include "problem/domain.h"

namespace fve
{
  /// How well a mesh follows the data.
  struct Resolution
  {
    /// Whether its samples miss a part of the data, and in which of this process's cells.
    bool               misses_data = false;
    std::vector<Index> cells;

    /// By how much its shapes are off: in all, and in what no refinement mends.
    double misfit = 0, lasting_misfit = 0;
  };


  /// Looks for data that the mesh misses or follows badly, and makes them caveats of the result's
  /// bounds and obstacles to its limits. Warns of the grave ones. Collective.
  template <int dim>
  Resolution
  check_resolution(const Settings    &settings,
                   const Mesh<dim>   &mesh,
                   const Domain<dim> &domain,
                   CycleResult       &result);
} // namespace fve
