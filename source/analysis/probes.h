#pragma once

#include "mesh/locate.h"

namespace fve
{
  template <int dim>
  struct Probes
  {
    std::vector<Vec<dim>> points;
    /// Sorted by cell.
    std::vector<Site<dim>> sites;


    /// For each point, the mean of `value_at(s)` over its sites s. Collective.
    template <typename ValueAt>
    std::vector<double>
    means(const Grid<dim> &grid, const ValueAt &value_at) const
    {
      std::vector<double> sums(points.size());
      for (std::size_t s = 0; s < sites.size(); ++s)
        if (sites[s].cell < grid.n_owned_cells())
          sums[sites[s].point] += sites[s].share * value_at(s);
      return grid.processes().sum(sums);
    }
  };
} // namespace fve
