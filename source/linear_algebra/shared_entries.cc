#include "base/vectors.h"
#include "linear_algebra/shared_entries.h"

namespace fve
{
  SharedEntries::SharedEntries(const Nodes                      &grid,
                               const std::vector<Array<double>> &coordinates,
                               const SparseRows                 &pattern)
  {
    const Exchange &nodes = grid.node_exchange;
    if (!nodes.has_ghosts())
      return;

    Array<double> n_rows =
      tabulate(pattern.size(), [&](const Index row) { return pattern.length(row) > 0; });
    nodes.sum(n_rows.data());

    // Where a period has only one or two cells, several edges link the same two unknowns. They
    // differ in how they wind round it.
    std::vector<Array<double>> shifts = coordinates;
    const int                  dim    = shifts.size();
    double                     period = 0;
    for (int d = 0; d < dim; ++d)
      {
        nodes.update_ghosts(shifts[d].data());
        for (Index i = 0; i < n_rows.size(); ++i)
          period = std::max(period, std::abs(shifts[d][i] -= coordinates[d][i]));
      }
    const double least_shift = 1e-4 * nodes.processes.max(period);

    std::vector<std::array<GlobalIndex, 3>> keys;
    for (Index i = 0; i < pattern.size(); ++i)
      for (std::size_t e = pattern.starts[i]; e < pattern.starts[i + 1] && n_rows[i] > 1; ++e)
        if (const Index j = pattern.columns[e]; j != i && n_rows[j] > 1)
          {
            GlobalIndex winding = 0;
            for (int d = 0; d < dim && grid.has_periodic_copies(); ++d)
              winding = 3 * winding + (shifts[d][j] - shifts[d][i] > least_shift) +
                        2 * (shifts[d][i] - shifts[d][j] > least_shift);
            entries.push_back(e);
            keys.push_back({nodes.global_index(i), nodes.global_index(j), winding});
          }

    exchange = Exchange::by_keys(nodes.processes, keys);
    n_parts  = tabulate(exchange.n_local(), [&](const Index i) { return i >= exchange.n_owned; });
    exchange.sum(n_parts.data());
  }


  void
  SharedEntries::equalise(Array<double> &values) const
  {
    Array<double> sums = zeros(n_parts.size());
    for (std::size_t i = 0; i < entries.size(); ++i)
      sums[exchange.n_owned + i] = values[entries[i]];
    exchange.sum(sums.data());
    for (std::size_t i = 0; i < entries.size(); ++i)
      values[entries[i]] = sums[exchange.n_owned + i] / n_parts[exchange.n_owned + i];
  }
} // namespace fve
