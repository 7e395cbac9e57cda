#include "base/vectors.h"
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

    // Another case keeps its own bounds only so far. A source of its making that is this slight
    // beside the largest, or beside what the velocity brings, may have either sign.
    const Processes &processes   = discretization.nodes.processes();
    const bool       is_borrowed = discretization.problem.on_other_cases().supplies;
    const double     slight      = is_borrowed ? 1e-5 * range_of(flows.rhs, processes).size() : 0,
                 width           = is_borrowed ? range_of(solution.values, processes).width() : 0;

    const auto bounds_at = [&](const Index node) -> Range {
      const double rate = rates[node], noise = sizes.empty() ? 0 : 1e-6 * sizes[node];
      if (rate > noise)
        return {flows.rhs[node] / rate, flows.rhs[node] / rate};
      if (rate < -noise)
        return {-HUGE_VAL, HUGE_VAL};

      const double source   = flows.rhs[node] + rate * baseline,
                   rounding = noise * (1e-6 * std::abs(baseline) + width) + slight;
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
    return {processes.min(bounds.lowest), processes.max(bounds.highest)};
  }
} // namespace fve
