#include "analysis/balance.h"
#include "analysis/sibling_flows.h"
#include "discretization/face_terms.h"
#include "discretization/joint_flows.h"
#include "discretization/source_terms.h"
#include "discretization/sub_cell_terms.h"

namespace fve
{
  namespace
  {
    template <int dim>
    void
    integrate_sub_faces(CellBatch<dim> &cells, const Rule<dim> &rule, SubCellFlows<dim> &flows)
    {
      const CellFunction<dim, Batch> values = cells.values();

      std::array<Batch, dim * n_vertices<dim - 1>> sums;
      sums.fill(0.);
      for_each_surface_term(cells, rule, [&](const auto &term) {
        for (const SubFace &face : rule.sub_faces)
          for (const RulePoint<dim> &q : rule.part(face.index))
            sums[face.index] += term(q, face.direction).of(values, q);
      });

      for (const SubFace &face : rule.sub_faces)
        {
          flows.inner[face.from][face.direction] = sums[face.index];
          flows.inner[face.to][face.direction]   = -sums[face.index];
        }
    }


    template <int dim>
    void
    integrate_supplies(CellBatch<dim> &cells, const Rule<dim> &rule, SubCellFlows<dim> &flows)
    {
      const CellFunction<dim, Batch> values = cells.values();

      flows.supplies.fill({0., 0., 0., HUGE_VAL});
      for_each_volume_term(cells, rule, [&](const auto &term, const Rule<dim> &its_rule) {
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          {
            SubCellSupply supply = flows.supplies[v];
            for (const RulePoint<dim> &q : its_rule.part(v))
              {
                const ValueFlow flow = term(q);
                supply.source += flow.source;
                supply.absorbed += flow.without_source(values, q);
                supply.least_reaction =
                  xsimd::min(supply.least_reaction, flow.rate * (1 / q.weight));
              }
            flows.supplies[v] = supply;
          }
      });
    }
  } // namespace


  template <int dim>
  Balance<dim>::Balance(const Domain<dim> &domain, const Solution &solution)
    : adjacency(domain.grid)
    , domain(domain)
    , solution(solution)
    , rules(domain, Method::fve)
    , stiff_faces(domain, solution)
    , sibling_flows(find_sibling_flows(domain, solution))
  {
  }


  template <int dim>
  void
  Balance<dim>::add_outer_flows(CellBatch<dim>    &cell,
                                const unsigned int lane,
                                SubCellFlows<dim> &flows) const
  {
    const Grid<dim> &grid  = domain.grid;
    const Index      index = cell.cells[0];

    PerVertex<dim, Vec<dim>> outer{};
    if (const HangingCell<dim> *hanging = grid.hanging_cell(index))
      outer = sibling_flows[hanging - grid.hanging_cells.data()];

    for (const Face &face : items_of_cells(domain.dirichlet_faces, index, index + 1))
      flows.dirichlet_faces[lane] |= 1U << face.number;

    const auto add_natural = [&](const BoundaryFace           &face,
                                 const std::vector<ValueFlow> &at_points) {
      flows.natural_faces[lane] |= 1U << face.number;
      const CellFunction<dim, Batch> values = cell.values();
      for (const RulePoint<dim> &q : rules.on_faces[face.number].points)
        outer[q.sub_cell][face.direction()] += lane_of(at_points[q.index].of(values, q), 0);
    };
    for (const Face &face : items_of_cells(domain.natural_faces, index, index + 1))
      {
        add_natural(face, natural_flows(cell, face, rules.on_faces[face.number]));
        if (stiff_faces.contain(cell, face))
          flows.dirichlet_faces[lane] |= 1U << face.number;
      }
    for (const JointFace<dim> &face : items_of_cells(domain.joint_faces, index, index + 1))
      add_natural(face, natural_flows(cell, face, rules.on_faces));

    for (const Sheet<dim> &sheet : items_of_cells(domain.sheets, index, index + 1))
      {
        const std::vector<double> inflows = sheet_inflows(cell, sheet, rules.on_faces);
        for (unsigned int i = 0; i < inflows.size(); ++i)
          add_to_lane(flows.supplies[vertices_of<dim>(sheet)[i]].source, lane, inflows[i]);
      }


    for (const WellSite<dim> &site : items_of_cells(domain.well_sites, index, index + 1))
      {
        const double inflow = well_flow(domain, solution, site).inflow;
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          add_to_lane(
            flows.supplies[v].source, lane, inflow * grid.lattice.shape_value(v, site.xi));
      }

    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      for (int d = 0; d < dim; ++d)
        set_lane(flows.outer[v][d], lane, outer[v][d]);
  }


  template <int dim>
  void
  Balance<dim>::compute_flows(const Block<dim> &block, std::vector<SubCellFlows<dim>> &flows) const
  {
    CellBatch<dim> cells(domain, solution);

    flows.resize(block.n_batches());
    for (Index b = 0; b < block.n_batches(); ++b)
      {
        cells.reinit(&block.cells[b * n_lanes], block.cells.size() - b * n_lanes);
        integrate_sub_faces(cells, rules.on_sub_faces, flows[b]);
        integrate_supplies(cells, rules.in_cells, flows[b]);
        for (Vec<dim, Batch> &outer : flows[b].outer)
          outer.entries.fill(0.);
        flows[b].natural_faces = flows[b].dirichlet_faces = {};
      }

    // Only a few cells have faces with a given flow, wells or hanging vertices.
    std::vector<bool> is_special(block.cells.size());
    const auto        mark = [&](const auto &items) {
      const Index first = block.cells[0];
      for (const auto &item : items_of_cells(items, first, first + block.n_own))
        is_special[item.cell - first] = true;
      for (Index c = block.n_own; c < block.cells.size(); ++c)
        if (items_of_cells(items, block.cells[c], block.cells[c] + 1).size() > 0)
          is_special[c] = true;
    };
    mark(domain.dirichlet_faces);
    mark(domain.natural_faces);
    mark(domain.joint_faces);
    mark(domain.sheets);
    mark(domain.well_sites);

    for (Index c = 0; c < block.cells.size(); ++c)
      if (is_special[c] || block.hanging[c])
        {
          cells.reinit(block.cells[c]);
          add_outer_flows(cells, c % n_lanes, flows[c / n_lanes]);
        }

    if (!solution.nodal_sinks.empty())
      for (const Star &star : block.stars)
        for (const Corner<dim> &corner : block.corners_of(star))
          set_lane(flows[corner.batch()].supplies[corner.vertex].nodal_sink,
                   corner.lane(),
                   solution.nodal_sinks[star.node] / (star.last - star.first));
  }


  template <int dim>
  void
  Balance<dim>::for_each_block(
    const Index                                                                      n_cells,
    const std::function<void(const Block<dim> &, std::vector<SubCellFlows<dim>> &)> &work) const
  {
    domain.grid.processes().fail_together([&] {
      for_each_chunk(n_cells, Block<dim>::size, [&](const Index first, const Index last) {
        // Each thread keeps its arrays from block to block.
        thread_local Block<dim>                     block;
        thread_local std::vector<SubCellFlows<dim>> flows;
        block.reinit(domain.grid, adjacency, first, last);
        compute_flows(block, flows);
        work(block, flows);
      });
    });
  }


  template class Balance<2>;
  template class Balance<3>;
} // namespace fve
