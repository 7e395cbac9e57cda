#include "analysis/interface_flows.h"
#include "discretization/cell_gains.h"
#include "discretization/face_terms.h"
#include "discretization/joint_flows.h"
#include "discretization/network.h"
#include "discretization/outflow.h"

namespace fve
{
  namespace
  {
    /// Each material's part of a node's control volume is a sector.
    template <int dim>
    struct Sectors
    {
      const Domain<dim> &domain;
      const Solution    &solution;

      const Grid<dim>       &grid = domain.grid;
      const MethodRules<dim> rules{domain, solution.method};

      Network network{};
      /// For each link.
      std::vector<Index> nodes{}, interfaces{};

      /// For each interface.
      std::vector<double> areas = std::vector<double>(domain.problem->interfaces.size());
      std::vector<double> flows = areas;

      Network::Sector
      sector(const Index node, const Index cell) const
      {
        return Network::Sector(grid.point_exchange.global_index(node)) *
                 domain.material_parts.size() +
               domain.cell_parts[cell];
      }

      /// Links the sectors across a border by u_h's own flux on side s. Cells of one size give half
      /// of each link; otherwise the finer cell gives all of it.
      void
      link(CellBatch<dim> &cell, const Border &border, const unsigned int s)
      {
        const BoundaryFace &face = border.sides[s];
        cell.reinit(face.cell);

        const Rule<dim>         &rule     = rules.on_faces[face.number];
        const std::vector<Batch> outflows = outflows_by_flux(cell, rule),
                                 shares   = tested_areas(cell, rule);

        const double part = border.coarser ? 1 : 0.5;
        for (std::size_t i = 0; i < shares.size(); ++i)
          grid.for_each_regular_node(
            grid.node(face.cell, grid.lattice.nodes_on_face(face.number)[i]),
            [&](const Index node, const double weight) {
              network.links.push_back({sector(node, border.sides[0].cell),
                                       sector(node, border.sides[1].cell),
                                       (s == 0 ? part : -part) * weight * lane_of(outflows[i], 0),
                                       part * std::abs(weight) * lane_of(shares[i], 0)});
              nodes.push_back(node);
              interfaces.push_back(border.interface);
            });
        if (border.interface != invalid_index)
          areas[border.interface] +=
            border.area_share * part * lane_of(area_of_face(cell, rule), 0);
      }

      void
      add_joint(CellBatch<dim> &cell, const JointFace<dim> &face)
      {
        cell.reinit(face.cell);
        const Rule<dim> &rule = rules.on_faces[face.number];
        for (const Batch &flow :
             tested_flows(cell, rule, natural_flows(cell, face, rules.on_faces)))
          flows[face.interface] += lane_of(flow, 0);
        areas[face.interface] += face.area_share * lane_of(area_of_face(cell, rule), 0);
      }

      void
      add_faces()
      {
        CellBatch<dim> cell(domain, solution);
        for (const Border &border : domain.borders)
          for (const unsigned int s : {0, 1})
            if (border.resistance == 0 && border.coarser != s &&
                border.sides[s].cell < grid.n_owned_cells())
              link(cell, border, s);
        for (const JointFace<dim> &face : grid.owned(domain.joint_faces))
          if (face.is_first)
            add_joint(cell, face);
      }

      void
      add_gains(const Constraints &constraints)
      {
        Solution untied = solution;
        untied.periodic_flows.clear();
        for (const CellGain &gain : find_cell_gains(domain, untied, grid.point_exchange, nodes))
          network.gains.push_back({sector(gain.node, gain.cell), gain.brought - gain.nodal_sink});

        for (const DirichletShare &share : share_dirichlet_reactions(domain, constraints, solution))
          if (share.face->cell < grid.n_owned_cells())
            network.gains.push_back({sector(share.node, share.face->cell), -share.flow});

        for (const auto &face : grid.owned(domain.periodicity.faces))
          for (const Index tie : face.ties)
            {
              const Index node =
                domain.periodicity.nodes[domain.periodicity.ties[tie].points[face.side]];
              network.gains.push_back({sector(node, face.cell),
                                       (face.side == 0 ? -1 : 1) * solution.periodic_flows[tie]});
            }
      }
    };
  } // namespace


  template <int dim>
  std::vector<InterfaceResult>
  measure_interfaces(const Domain<dim> &domain,
                     const Constraints &constraints,
                     const Solution    &solution)
  {
    const Processes &processes = domain.grid.processes();
    if (domain.problem->interfaces.empty())
      return {};

    Sectors<dim> sectors{domain, solution};
    processes.fail_together([&] { sectors.add_faces(); });
    sectors.add_gains(constraints);

    const std::vector<double> of_links = sectors.network.find_flows(processes);
    for (std::size_t link = 0; link < of_links.size(); ++link)
      if (const Index interface = sectors.interfaces[link]; interface != invalid_index)
        sectors.flows[interface] += of_links[link];

    const std::vector<double> areas = processes.sum(sectors.areas),
                              flows = processes.sum(sectors.flows);
    std::vector<InterfaceResult> results;
    for (std::size_t i = 0; i < areas.size(); ++i)
      results.push_back({domain.problem->interfaces[i].name, areas[i], flows[i]});
    return results;
  }


  template std::vector<InterfaceResult>
  measure_interfaces(const Domain<2> &, const Constraints &, const Solution &);
  template std::vector<InterfaceResult>
  measure_interfaces(const Domain<3> &, const Constraints &, const Solution &);
} // namespace fve
