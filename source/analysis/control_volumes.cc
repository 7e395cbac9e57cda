#include "analysis/control_volumes.h"
#include "base/tensor_product.h"
#include "base/vectors.h"
#include "discretization/cell_outflows.h"

namespace fve
{


  template <int dim>
  std::array<Array<double>, 2>
  balance_control_volumes(const Domain<dim> &domain, const Solution &solution)
  {
    const Grid<dim>  &grid = domain.grid;
    const std::size_t n = grid.lattice.nodes_per_cell(), n_slots = grid.n_owned_cells() * n;

    // The cells share a node's own sink equally.
    Array<double> n_cells = zeros(grid.n_local_nodes());
    for (std::size_t slot = 0; slot < n_slots; ++slot)
      ++n_cells[grid.nodes[slot]];
    grid.point_exchange.sum(n_cells.data());

    // A row is that of a test function, which combines those of the sub-cells.
    const Dense to_sub_cells = transposed(inverse(Basis::get(grid.degree()).tests));

    Array<Vec<2>> by_slot(n_slots);
    const auto    balance = [&](const Index first, const Index last) {
      CellOutflows<dim>  outflows(domain, solution, Method::fve);
      std::vector<Batch> stored(n, 0.);
      for (Index batch = first; batch < last; batch += n_lanes)
        {
          outflows.reinit(batch, last);
          for (unsigned int i = 0; i < n && !solution.nodal_sinks.empty(); ++i)
            stored[i] = gather([&](const unsigned int lane) {
              const Index node = grid.node(outflows.cells().cells[lane], i);
              return solution.nodal_sinks[node] / n_cells[node];
            });
          for (std::vector<Batch> *rows : {&outflows.flows, &outflows.sinks, &stored})
            contract_all<dim>(factors_of<dim>(to_sub_cells), rows->data(), rows->data());

          for (unsigned int i = 0; i < n; ++i)
            {
              const Vec<2, Batch> parts{{outflows.total(i) + stored[i],
                                         xsimd::abs(outflows.flows[i]) +
                                           xsimd::abs(outflows.sinks[i]) + xsimd::abs(stored[i])}};
              for (unsigned int lane = 0; lane < outflows.cells().n_cells; ++lane)
                by_slot[(batch + lane) * n + i] = lane_of(parts, lane);
            }
        }
    };
    grid.processes().fail_together(
      [&] { for_each_chunk(grid.n_owned_cells(), 8 * n_lanes, balance); });

    Array<double> losses = zeros(n_cells.size()), sizes = losses;
    for (std::size_t slot = 0; slot < n_slots; ++slot)
      {
        losses[grid.nodes[slot]] += by_slot[slot][0];
        sizes[grid.nodes[slot]] += by_slot[slot][1];
      }
    for (const HangingNode &hanging : grid.hanging_nodes)
      {
        const double loss = std::exchange(losses[hanging.node], 0.);
        for (std::size_t p = 0; p < hanging.parents.size(); ++p)
          losses[hanging.parents[p]] += hanging.shares[p] * loss;
      }
    grid.node_exchange.sum(losses.data());
    grid.node_exchange.sum(sizes.data());
    return {std::move(losses), std::move(sizes)};
  }


  template std::array<Array<double>, 2>
  balance_control_volumes(const Domain<2> &, const Solution &);

  template std::array<Array<double>, 2>
  balance_control_volumes(const Domain<3> &, const Solution &);
} // namespace fve
