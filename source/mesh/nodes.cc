#include "mesh/nodes.h"

#include <utility>

namespace fve
{
  void
  Nodes::constrain_locally(Array<double> &nodal) const
  {
    AssertDimension(nodal.size(), n_local_nodes());
    for (const HangingNode &hanging : hanging_nodes)
      {
        const auto at = [&](const std::size_t p) { return nodal[hanging.parents[p]]; };

        // Equal values stay equal, and a midpoint is rounded as the mesh's own midpoints are.
        if (const std::size_t n = hanging.parents.size(); n == 2)
          nodal[hanging.node] = (at(0) + at(1)) * 0.5;
        else if (n == 4 && hanging.weights[0] == 0.25)
          nodal[hanging.node] = ((at(0) + at(1)) * 0.5 + (at(2) + at(3)) * 0.5) * 0.5;
        else if (n > 0)
          {
            double rise = 0;
            for (std::size_t p = 1; p < n; ++p)
              rise += hanging.weights[p] * (at(p) - at(0));
            nodal[hanging.node] = at(0) + rise;
          }
      }
  }


  void
  Nodes::share_among_periodic_copies(Array<double> &nodal) const
  {
    if (!has_periodic_copies())
      return;
    Array<double> counts(nodal.size(), 1.);
    sum_over_periodic_copies(counts);
    for (std::size_t node = 0; node < nodal.size(); ++node)
      nodal[node] /= counts[node];
  }


  void
  Nodes::constrain(Array<double> &nodal) const
  {
    constrain_locally(nodal);
    if (has_orphans)
      point_exchange.update_ghosts(nodal.data());
  }


  void
  Nodes::condense(Array<double> &nodal) const
  {
    for (const HangingNode &hanging : hanging_nodes)
      {
        const double entry = std::exchange(nodal[hanging.node], 0.);
        for (std::size_t p = 0; p < hanging.parents.size(); ++p)
          nodal[hanging.parents[p]] += hanging.weights[p] * entry;
      }
  }
} // namespace fve
