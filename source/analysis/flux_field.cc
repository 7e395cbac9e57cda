#include "analysis/balance.h"
#include "analysis/flux_field.h"
#include "analysis/sibling_flows.h"
#include "base/threads.h"
#include "discretization/hanging_faces.h"
#include "discretization/outflow.h"
#include "discretization/source_terms.h"

namespace fve
{
  namespace
  {
    template <int dim>
    using SubCells = PerVertex<dim, typename FluxField<dim>::SubCell>;


    template <typename SubCell>
    void
    add_inflow(const double rate, SubCell &sub_cell)
    {
      (rate > 0 ? sub_cell.added : sub_cell.removed) += std::abs(rate);
    }


    /// Within a control volume the scheme has no flow between cells. There a sub-cell passes on
    /// what crosses its sub-face.
    template <int dim>
    SubCells<dim>
    read_cell(const SubCellFlows<dim>     &flows,
              const unsigned int           lane,
              const HangingCell<dim>      *hanging,
              const View<CellInflow<dim>> &inflows)
    {
      SubCells<dim> sub_cells;
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        {
          const SubCellSupply &supply   = flows.supplies[v];
          auto                &sub_cell = sub_cells[v] = {
                           lane_of(flows.inner[v], lane), {}, 0, 0, lane_of(supply.nodal_sink, lane)};

          double rest = lane_of(supply.source, lane) - lane_of(supply.absorbed, lane);
          for (const CellInflow<dim> &inflow : inflows)
            {
              add_inflow(inflow.rates[v], sub_cell);
              rest -= inflow.rates[v];
            }
          add_inflow(rest, sub_cell);

          for (int d = 0; d < dim; ++d)
            sub_cell.outer[d] =
              bit(flows.natural_faces[lane], face_at(v, d)) || faces_sibling(hanging, v, d) ?
                lane_of(flows.outer[v][d], lane) :
                -sub_cell.inner[d];
        }
      return sub_cells;
    }


    /// The line of the Source that holds this part.
    template <int dim>
    unsigned int
    line_of(const Domain<dim> &domain, const BoundaryPart &part)
    {
      const std::vector<Source> &sources = domain.problem->sources;
      return std::find_if(sources.begin(),
                          sources.end(),
                          [&](const Source &source) { return source.boundary == part.boundary; }) -
             sources.begin();
    }


    /// At each node, the line of a Source that holds it at a point or in cells, or −1. Empty if
    /// none does.
    template <int dim>
    Array<double>
    find_held_lines(const Domain<dim> &domain)
    {
      const std::vector<BoundaryPart> &parts = domain.boundary_parts;
      if (std::none_of(
            parts.begin(), parts.end(), [](const BoundaryPart &part) { return part.is_of_source; }))
        return {};

      Array<double> lines(domain.grid.positions.size(), -1.);
      for (const DirichletPoint &point : domain.dirichlet_points)
        if (parts[point.part].is_of_source)
          lines[domain.grid.node(point.cell, point.node)] = line_of(domain, parts[point.part]);
      domain.grid.point_exchange.update_ghosts(lines.data());
      return lines;
    }


    /// What a control volume lacks of balancing, for each of its corners; nothing if it has a
    /// Dirichlet face. That is the solver's residual, or the flow at a Dirichlet point or line,
    /// which has no faces to pass through.
    template <int dim>
    double
    lack_of(const Block<dim> &block, const Star &star, const std::vector<SubCellFlows<dim>> &flows)
    {
      for (const Corner<dim> &corner : block.corners_of(star))
        for (int d = 0; d < dim; ++d)
          if (const SubCellFlows<dim> &its = flows[corner.batch()];
              bit(its.dirichlet_faces[corner.lane()] & ~its.natural_faces[corner.lane()],
                  face_at(corner.vertex, d)))
            return 0;
      return balance_of(block, star, flows).residual / (star.last - star.first);
    }


    /// To what the flow carries, a Source's Dirichlet face is a source or a drain, and so is any
    /// inside the domain.
    template <int dim>
    void
    add_dirichlet_share(const Domain<dim>    &domain,
                        const DirichletShare &share,
                        FluxField<dim>       &field)
    {
      const Face         &face     = *share.face;
      const BoundaryPart &part     = domain.boundary_parts[face.part];
      auto               &sub_cell = field.cells[face.cell][share.from];

      const bool is_outer = find_face(domain.grid.boundary_faces, face) != nullptr;
      if (!(is_outer && part.is_of_source))
        sub_cell.outer[face.direction()] += share.flow;
      if (!is_outer || part.is_of_source)
        add_inflow(-share.flow, sub_cell);
      if (part.is_of_source)
        field.inflows.emplace_back(CellInflow<dim>{face.cell, line_of(domain, part)})
          .rates[share.from] = -share.flow;
    }
  } // namespace


  template <int dim>
  FluxField<dim>
  make_flux_field(const Domain<dim> &domain,
                  const Constraints &constraints,
                  const Solution    &solution)
  {
    const Grid<dim> &grid = domain.grid;

    FluxField<dim> field;
    field.cells.resize(grid.n_local_cells());
    grid.processes().fail_together([&] { field.inflows = list_inflows(domain, solution); });

    const Array<double>                       held_lines = find_held_lines(domain);
    std::vector<std::vector<CellInflow<dim>>> held(grid.n_local_cells() / Block<dim>::size + 1);

    const auto fill = [&](const Block<dim> &block, const std::vector<SubCellFlows<dim>> &flows) {
      for (Index c = 0; c < block.n_own; ++c)
        field.cells[block.cells[c]] =
          read_cell<dim>(flows[c / n_lanes],
                         c % n_lanes,
                         block.hanging[c],
                         items_of_cells(field.inflows, block.cells[c], block.cells[c] + 1));
      for (const Star &star : block.stars)
        if (const double lack = star.hangs ? 0 : lack_of(block, star, flows); lack != 0)
          for (const Corner<dim> &corner : block.corners_of(star))
            if (corner.cell < block.n_own)
              {
                const Index cell     = block.cells[corner.cell];
                auto       &sub_cell = field.cells[cell][corner.vertex];
                if (constraints.kinds[star.node] == NodeKind::dirichlet)
                  add_inflow(lack, sub_cell);
                else
                  sub_cell.stored -= lack;
                if (!held_lines.empty() && held_lines[star.node] >= 0)
                  held[block.index()]
                    .emplace_back(CellInflow<dim>{cell, unsigned(held_lines[star.node])})
                    .rates[corner.vertex] = lack;
              }
    };
    Balance<dim>(domain, solution).for_each_block(grid.n_local_cells(), fill);

    // A hanging vertex has a share with each of its parents.
    const std::vector<DirichletShare> shares =
      share_dirichlet_reactions(domain, constraints, solution);
    for (const DirichletShare &share : shares)
      field.cells[share.face->cell][share.from].outer[share.face->direction()] = 0;
    for (const DirichletShare &share : shares)
      add_dirichlet_share(domain, share, field);
    for (const std::vector<CellInflow<dim>> &some : held)
      field.inflows.insert(field.inflows.end(), some.begin(), some.end());
    sort_by_cell(field.inflows);

    CellBatch<dim> cell(domain, solution);
    for (const HangingCell<dim> &hanging : grid.hanging_cells)
      {
        cell.reinit(hanging.cell);
        CellSystem<dim> flows = diffused_through_hanging_faces(cell, hanging);
        flows += carried_through_hanging_faces(cell, hanging);
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          field.into_anchors[hanging.cell][v] =
            flows.outflow(v, grid.at_vertices(solution.values, hanging.cell));
      }

    for (const WellSite<dim> &site : domain.well_sites)
      field.shares.push_back(share_of_rate(domain, solution, site));
    return field;
  }


  template FluxField<2>
  make_flux_field(const Domain<2> &, const Constraints &, const Solution &);
  template FluxField<3>
  make_flux_field(const Domain<3> &, const Constraints &, const Solution &);
} // namespace fve
