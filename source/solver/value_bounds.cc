#include "solver/value_bounds.h"

namespace fve
{
  Range
  bounds_by_supplies(const Discretization  &discretization,
                     const Array<NodeKind> &kinds,
                     const LinearSystem    &flows,
                     const Array<double>   &rates,
                     const Solution        &solution)
  {
    // A velocity's divergence shows in the row sums, with the error of quadrature.
    const Array<double> sizes =
      discretization.problem.has_velocity ? discretization.throughflows(solution) : Array<double>();
    const double baseline = solution.baseline;

    const auto bounds_at = [&](const Index node) -> Range {
      const double rate = rates[node], noise = sizes.empty() ? 0 : 1e-6 * sizes[node];
      if (rate > noise)
        return {flows.rhs[node] / rate, flows.rhs[node] / rate};
      if (rate < -noise)
        return {-HUGE_VAL, HUGE_VAL};

      const double source   = flows.rhs[node] + rate * baseline,
                   rounding = 1e-6 * noise * std::abs(baseline);
      return {source < -rounding ? -HUGE_VAL : HUGE_VAL, source > rounding ? HUGE_VAL : -HUGE_VAL};
    };
    const auto bounds_of_chunk = [&](const Index first, const Index last) {
      Range bounds;
      for (Index node = first; node < last; ++node)
        if (kinds[node] == NodeKind::free || kinds[node] == NodeKind::pinned)
          bounds.include(bounds_at(node));
      return bounds;
    };

    Range bounds;
    for (const Range &part :
         map_chunks(discretization.nodes.node_exchange.n_owned, entries_per_chunk, bounds_of_chunk))
      bounds.include(part);
    return {discretization.nodes.processes().min(bounds.lowest),
            discretization.nodes.processes().max(bounds.highest)};
  }
} // namespace fve
