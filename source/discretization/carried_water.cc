#include "discretization/carried_water.h"

namespace fve
{
  namespace
  {
    /// At each vertex: what the water that flows in brings, and the water that flows out.
    template <int dim>
    std::optional<PerVertex<dim, Vec<2, Batch>>>
    exchange_of(CellBatch<dim> &cells, const Bringing &bringing)
    {
      std::optional<PerVertex<dim, Vec<2, Batch>>> sums;
      for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
        for (const CellInflow<dim> &inflow :
             items_of_cells(cells.flow()->inflows, cells.cells[lane], cells.cells[lane] + 1))
          for (unsigned int v = 0; v < n_vertices<dim> && inflow.line == bringing.flow_line; ++v)
            {
              if (!sums)
                sums.emplace().fill({{0., 0.}});
              const double rate = cells.domain.problem->flow_factor * inflow.rates[v];
              add_to_lane((*sums)[v][rate > 0 ? 0 : 1], lane, std::abs(rate));
            }

      const Batch *values =
        sums ? cells.evaluate_finite(bringing.value, Rules<dim>::get(1).at_nodes, true) : nullptr;
      for (unsigned int v = 0; v < n_vertices<dim> && sums; ++v)
        (*sums)[v][0] *= values[v];
      return sums;
    }
  } // namespace


  template <int dim>
  PerVertex<dim, ValueFlow>
  sinks_of_water(CellBatch<dim> &cells, double (FluxField<dim>::SubCell::*water)(double) const)
  {
    const Problem        &problem = *cells.domain.problem;
    const FluxField<dim> &flow    = *cells.flow();

    PerVertex<dim, ValueFlow> sinks;
    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      sinks[v] = ValueFlow{1., cells.solution.baseline} * gather([&](const unsigned int lane) {
                   return (flow.cells[cells.cells[lane]][v].*water)(problem.flow_factor);
                 });
    for (const Bringing &bringing : problem.brings)
      if (const auto exchange = exchange_of(cells, bringing))
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          sinks[v].source += (*exchange)[v][0];
    return sinks;
  }


  template <int dim>
  void
  add_carried_inflows(const Domain<dim>   &domain,
                      const Solution      &solution,
                      std::vector<double> &inflows)
  {
    CellBatch<dim> cells(domain, solution);
    for (const Bringing &bringing : domain.problem->brings)
      {
        std::vector<Index> chosen;
        for (const CellInflow<dim> &inflow : domain.grid.owned(cells.flow()->inflows))
          if (inflow.line == bringing.flow_line && (chosen.empty() || chosen.back() != inflow.cell))
            chosen.push_back(inflow.cell);

        for (std::size_t c = 0; c < chosen.size(); c += n_lanes)
          {
            cells.reinit(&chosen[c], chosen.size() - c);
            const PerVertex<dim, Vec<2, Batch>> exchange = exchange_of(cells, bringing).value();
            for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
              for (unsigned int v = 0; v < n_vertices<dim>; ++v)
                inflows[bringing.line] +=
                  lane_of(exchange[v][0], lane) -
                  lane_of(exchange[v][1], lane) *
                    (solution.baseline + solution.values[cells.nodes[lane][v]]);
          }
      }
  }


  template PerVertex<2, ValueFlow>
  sinks_of_water(CellBatch<2> &, double (FluxField<2>::SubCell::*)(double) const);
  template PerVertex<3, ValueFlow>
  sinks_of_water(CellBatch<3> &, double (FluxField<3>::SubCell::*)(double) const);
  template void
  add_carried_inflows(const Domain<2> &, const Solution &, std::vector<double> &);
  template void
  add_carried_inflows(const Domain<3> &, const Solution &, std::vector<double> &);
} // namespace fve
