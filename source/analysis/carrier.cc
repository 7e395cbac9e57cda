#include "analysis/balance.h"
#include "analysis/carrier.h"
#include "analysis/sibling_flows.h"
#include "base/threads.h"
#include "discretization/hanging_faces.h"
#include "discretization/nodal_terms.h"
#include "discretization/outflow.h"
#include "discretization/source_terms.h"

namespace fve
{
  namespace
  {
    template <int dim>
    using SubCells = PerVertex<dim, typename FluxField<dim>::SubCell>;


    /// Within a control volume the scheme has no flow between cells. There a sub-cell passes on
    /// what crosses its sub-face.
    template <int dim>
    SubCells<dim>
    read_cell(const SubCellFlows<dim> &flows,
              const unsigned int       lane,
              const HangingCell<dim>  *hanging,
              const double             factor)
    {
      SubCells<dim> sub_cells;
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        {
          const double net = factor * lane_of(flows.supplies[v].net(), lane);

          auto &[inner, outer, added, removed] = sub_cells[v];
          inner                                = lane_of(flows.inner[v], lane) * factor;
          added                                = std::max(net, 0.);
          removed                              = std::max(-net, 0.);
          for (int d = 0; d < dim; ++d)
            outer[d] =
              bit(flows.natural_faces[lane], face_at(v, d)) || faces_sibling(hanging, v, d) ?
                factor * lane_of(flows.outer[v][d], lane) :
                -inner[d];
        }
      return sub_cells;
    }


    /// What a control volume lacks of balancing leaves or enters at its node. That is the solver's
    /// residual, or the flow at a Dirichlet point or line, which has no faces to pass through.
    template <int dim>
    void
    close_balance(const Block<dim>                     &block,
                  const Star                           &star,
                  const std::vector<SubCellFlows<dim>> &flows,
                  const bool                            is_dirichlet,
                  const double                          factor,
                  FluxField<dim>                       &field)
    {
      for (const Corner<dim> &corner : block.corners_of(star))
        for (int d = 0; d < dim; ++d)
          if (const SubCellFlows<dim> &its = flows[corner.batch()];
              bit(its.dirichlet_faces[corner.lane()] & ~its.natural_faces[corner.lane()],
                  face_at(corner.vertex, d)))
            return;

      const double share =
        factor * balance_of(block, star, flows).residual / (star.last - star.first);
      for (const Corner<dim> &corner : block.corners_of(star))
        if (corner.cell < block.n_own)
          {
            auto &sub_cell = field.cells[block.cells[corner.cell]][corner.vertex];
            if (is_dirichlet && share > 0)
              sub_cell.added += share;
            else
              sub_cell.removed -= share;
          }
    }


    /// A Dirichlet face inside the domain is a drain or a source to what the flow carries.
    template <int dim>
    void
    add_dirichlet_share(const Grid<dim>      &grid,
                        const DirichletShare &share,
                        const double          flow,
                        FluxField<dim>       &field)
    {
      const Face &face     = *share.face;
      auto       &sub_cell = field.cells[face.cell][share.from];

      sub_cell.outer[face.direction()] += flow;
      for (const BoundaryFace &outer :
           items_of_cells(grid.boundary_faces, face.cell, face.cell + 1))
        if (outer.number == face.number)
          return;
      (flow > 0 ? sub_cell.removed : sub_cell.added) += std::abs(flow);
    }
  } // namespace


  template <int dim>
  FluxField<dim>
  make_flux_field(const Domain<dim> &domain,
                  const Constraints &constraints,
                  const Solution    &solution,
                  const double       factor)
  {
    const Grid<dim> &grid = domain.grid;


    FluxField<dim> field;
    field.cells.resize(grid.n_local_cells());
    const auto fill = [&](const Block<dim> &block, const std::vector<SubCellFlows<dim>> &flows) {
      for (Index c = 0; c < block.n_own; ++c)
        field.cells[block.cells[c]] =
          read_cell(flows[c / n_lanes], c % n_lanes, block.hanging[c], factor);

      for (const Star &star : block.stars)
        if (!star.hangs)
          close_balance(
            block, star, flows, constraints.kinds[star.node] == NodeKind::dirichlet, factor, field);
    };

    Balance<dim>(domain, solution).for_each_block(grid.n_local_cells(), fill);

    // A hanging vertex has a share with each of its parents.
    const std::vector<DirichletShare> shares =
      share_dirichlet_reactions(domain, constraints, solution);
    for (const DirichletShare &share : shares)
      field.cells[share.face->cell][share.from].outer[share.face->direction()] = 0;
    for (const DirichletShare &share : shares)
      add_dirichlet_share(grid, share, factor * share.flow, field);

    CellBatch<dim> cell(domain, solution);
    for (const HangingCell<dim> &hanging : grid.hanging_cells)
      {
        cell.reinit(hanging.cell);
        CellSystem<dim> flows = diffused_through_hanging_faces(cell, hanging);
        flows += carried_through_hanging_faces(cell, hanging);
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          field.into_anchors[hanging.cell][v] =
            factor * flows.outflow(v, grid.at_vertices(solution.values, hanging.cell));
      }

    for (const JointFace<dim> &face : domain.joint_faces)
      field.joint_faces.emplace(face.cell, face.number);

    const std::vector<Well>                       &wells = domain.problem->wells;
    std::map<unsigned int, std::vector<Site<dim>>> sites;
    for (const Site<dim> &site : domain.well_sites)
      sites[site.point].push_back(
        {site.cell, site.xi, site.point, share_of_rate(domain, solution, site)});
    for (unsigned int w = 0; w < wells.size(); ++w)
      if (wells[w].to.value)
        field.screens[std::minmax(wells[w].position.value, *wells[w].to.value)] = sites[w];
    return field;
  }


  template <int dim>
  double
  largest_peclet_number(const Domain<dim> &domain, const Solution &solution)
  {
    const auto largest_in = [&](const Index first, const Index last) {
      double         largest = 0;
      CellBatch<dim> cells(domain, solution);
      for (Index batch = first; batch < last; batch += n_lanes)
        {
          cells.reinit(batch, last);
          const Batch number = peclet_numbers(cells);
          for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
            largest = greater_of(largest, lane_of(number, lane));
        }
      return largest;
    };

    double largest = 0;
    domain.grid.processes().fail_together([&] {
      for (const double part : map_chunks(domain.grid.n_owned_cells(), 4096, largest_in))
        largest = greater_of(largest, part);
    });
    return domain.grid.processes().max(largest);
  }


  template FluxField<2>
  make_flux_field(const Domain<2> &, const Constraints &, const Solution &, double);
  template FluxField<3>
  make_flux_field(const Domain<3> &, const Constraints &, const Solution &, double);
  template double
  largest_peclet_number(const Domain<2> &, const Solution &);
  template double
  largest_peclet_number(const Domain<3> &, const Solution &);
} // namespace fve
