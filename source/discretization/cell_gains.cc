#include "base/partition.h"
#include "base/threads.h"
#include "discretization/cell_gains.h"
#include "discretization/cell_outflows.h"

namespace fve
{
  namespace
  {
    /// Positive even where nothing is stored.
    template <int dim>
    std::vector<Batch>
    capacities(CellBatch<dim> &cells)
    {
      const Rules<dim> &rules = Rules<dim>::get(1, cells.grid.degree());
      const Batch      *capacity =
        cells.domain.problem->is_transient ? cells.content(rules.at_nodes).capacity : nullptr;

      std::vector<Batch> shares(rules.at_nodes.points.size());
      for (const RulePoint<dim> &q : rules.lumped_on_sub_cells.points)
        shares[q.sub_cell] = cells.dx(q) * (capacity ? capacity[q.sub_cell] + 1e-100 : Batch(1.));
      return shares;
    }
  } // namespace


  template <int dim>
  std::vector<CellGain>
  find_cell_gains(const Domain<dim>        &domain,
                  const Solution           &solution,
                  const Exchange           &nodes,
                  const std::vector<Index> &chosen)
  {
    const Grid<dim> &grid = domain.grid;

    Array<double> marks = zeros(grid.positions.size());
    for (const Index node : chosen)
      marks[node] = 1;
    nodes.sum(marks.data());
    // Calls `visit(i, node, weight)` for each marked node to whose row a cell's node i adds.
    const auto for_each_row = [&](const Index cell, const auto &visit) {
      const bool may_hang = grid.hanging_cell(cell) != nullptr;
      for (unsigned int i = 0; i < grid.lattice.nodes_per_cell(); ++i)
        {
          const auto if_marked = [&](const Index node, const double weight) {
            if (marks[node] > 0)
              visit(i, node, weight);
          };
          may_hang ? grid.for_each_regular_node(grid.node(cell, i), if_marked) :
                     if_marked(grid.node(cell, i), 1);
        }
    };

    // Until the end, `nodal_sink` holds the capacities.
    const auto gains_of_chunk = [&](const Index first, const Index last) {
      std::vector<Index> wanted;
      for (Index cell = first; cell < last; ++cell)
        for_each_row(cell, [&](auto...) { wanted.push_back(cell); });
      sort_and_drop_repeats(wanted);

      std::vector<CellGain> gains;
      CellOutflows<dim>     outflows(domain, solution, solution.method);
      for (std::size_t c = 0; c < wanted.size(); c += n_lanes)
        {
          outflows.reinit(&wanted[c], wanted.size() - c);
          const std::vector<Batch> shares = capacities(outflows.cells());
          for (unsigned int lane = 0; lane < outflows.cells().n_cells; ++lane)
            for_each_row(
              wanted[c + lane], [&](const unsigned int i, const Index node, const double weight) {
                gains.push_back(
                  {wanted[c + lane],
                   node,
                   -weight * lane_of(outflows.total(i), lane),
                   solution.nodal_sinks.empty() ? 0 : std::abs(weight) * lane_of(shares[i], lane)});
              });
        }
      return gains;
    };

    std::vector<CellGain> gains;
    grid.processes().fail_together([&] {
      for (const std::vector<CellGain> &some :
           map_chunks(grid.n_owned_cells(), 256, gains_of_chunk))
        gains.insert(gains.end(), some.begin(), some.end());
    });

    if (grid.processes().any(!solution.nodal_sinks.empty()))
      {
        Array<double> totals = zeros(marks.size());
        for (const CellGain &gain : gains)
          totals[gain.node] += gain.nodal_sink;
        nodes.sum(totals.data());
        for (CellGain &gain : gains)
          gain.nodal_sink *= solution.nodal_sinks[gain.node] / totals[gain.node];
      }
    return gains;
  }


  template std::vector<CellGain>
  find_cell_gains(const Domain<2> &,
                  const Solution &,
                  const Exchange &,
                  const std::vector<Index> &);
  template std::vector<CellGain>
  find_cell_gains(const Domain<3> &,
                  const Solution &,
                  const Exchange &,
                  const std::vector<Index> &);
} // namespace fve
