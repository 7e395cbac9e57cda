#pragma once

#include <fve/analysis/results.h>
#include <fve/problem/domain.h>

namespace fve
{
  /// How well a mesh follows the data.
  struct Resolution
  {
    /// Whether its samples miss a part of the data, and in which of this process's cells.
    bool               misses_data = false;
    std::vector<Index> cells;
  };


  /// Looks for data that the mesh misses, and for a Where that it follows badly. Warns of them in
  /// the result, and makes them caveats of its bounds and obstacles to its limits. Collective.
  template <int dim>
  Resolution
  check_resolution(const Settings &settings, const Domain<dim> &domain, CycleResult &result);
} // namespace fve
