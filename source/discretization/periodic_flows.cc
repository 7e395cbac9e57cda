#include "discretization/cell_gains.h"
#include "discretization/face_terms.h"
#include "discretization/network.h"
#include "discretization/periodic_flows.h"

namespace fve
{
  namespace
  {
    /// Each side of a tie makes half of its link, from u_h's own flux. Returns the links' ties. A
    /// hanging node's flows get no link, as they pass to its parents like its other terms.
    template <int dim>
    std::vector<Index>
    add_links(const Domain<dim>   &domain,
              const Solution      &solution,
              Network             &network,
              std::vector<double> &at_hanging_nodes)
    {
      const Grid<dim>       &grid = domain.grid;
      const MethodRules<dim> rules(domain, solution.method);
      CellBatch<dim>         cell(domain, solution);

      std::vector<Index> ties;
      for (const auto &face : domain.grid.owned(domain.periodicity.faces))
        {
          cell.reinit(face.cell);
          const Rule<dim>         &rule  = rules.on_faces[face.number];
          const std::vector<Batch> areas = tested_areas(cell, rule),
                                   flows = diffusive_outflows(cell, rule);
          for (std::size_t t = 0; t < face.ties.size(); ++t)
            {
              const double half        = (face.side == 0 ? 0.5 : -0.5) * lane_of(flows[t], 0);
              const auto [here, there] = domain.periodicity.ties[face.ties[t]].points;
              if (grid.hanging_node(
                    grid.node(face.cell, grid.lattice.nodes_on_face(face.number)[t])))
                at_hanging_nodes[face.ties[t]] += half;
              else
                {
                  network.links.push_back({here, there, half, 0.5 * lane_of(areas[t], 0)});
                  ties.push_back(face.ties[t]);
                }
            }
        }
      return ties;
    }
  } // namespace


  template <int dim>
  void
  find_periodic_flows(const Domain<dim> &domain, Solution &solution)
  {
    const Grid<dim>        &grid        = domain.grid;
    const Periodicity<dim> &periodicity = domain.periodicity;
    if (periodicity.ties.empty())
      return;
    solution.periodic_flows.clear();

    // The points are the sectors.
    std::vector<Index> nodes;
    Array<Index>       point_at(grid.positions.size(), invalid_index);
    for (Index point = 0; point < periodicity.nodes.size(); ++point)
      if (periodicity.nodes[point] != invalid_index)
        point_at[nodes.emplace_back(periodicity.nodes[point])] = point;

    Network             network;
    std::vector<Index>  ties;
    std::vector<double> flows(periodicity.ties.size());
    grid.processes().fail_together([&] { ties = add_links(domain, solution, network, flows); });
    solution.periodic_flows = grid.processes().sum(flows);

    std::vector<double> nodal_sinks(periodicity.nodes.size());
    for (const CellGain &gain : find_cell_gains(domain, solution, grid.node_exchange, nodes))
      {
        network.gains.push_back({point_at[gain.node], gain.brought - gain.nodal_sink});
        nodal_sinks[point_at[gain.node]] += gain.nodal_sink;
      }
    for (const Face &face : grid.owned(domain.dirichlet_faces))
      for (const unsigned int i : grid.lattice.nodes_on_face(face.number))
        if (const Index point = point_at[grid.node(face.cell, i)]; point != invalid_index)
          network.open_sectors.push_back(point);


    const std::vector<double> halves = network.find_flows(grid.processes());


    for (std::size_t link = 0; link < ties.size(); ++link)
      flows[ties[link]] += halves[link];
    solution.periodic_flows = grid.processes().sum(flows);

    nodal_sinks = grid.processes().sum(nodal_sinks);
    if (!solution.nodal_sinks.empty())
      for (const Index node : nodes)
        solution.nodal_sinks[node] = nodal_sinks[point_at[node]];
  }


  template void
  find_periodic_flows(const Domain<2> &, Solution &);
  template void
  find_periodic_flows(const Domain<3> &, Solution &);
} // namespace fve
