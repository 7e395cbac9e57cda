#include <fve/analysis/balance.h>
#include <fve/discretization/fve_assembler.h>

#include <map>

namespace fve
{
  namespace
  {
    /// The mean of the two sides' fluxes, as the assembler has it.
    template <int dim>
    std::vector<PerVertex<dim, Vec<dim>>>
    find_sibling_flows(const Domain<dim> &domain, const Solution &solution)
    {
      const Grid<dim>                      &grid = domain.grid;
      std::vector<PerVertex<dim, Vec<dim>>> flows(grid.hanging_cells.size());

      // The first side to come waits here, under the hanging node and the node across the face.
      std::map<std::pair<Index, Index>, double *> waiting;
      CellBatch<dim>                              cell(domain);
      for (std::size_t c = 0; c < flows.size(); ++c)
        {
          const HangingCell<dim> &hanging = grid.hanging_cells[c];
          const auto              u       = grid.at_vertices(solution.values, hanging.cell);
          cell.reinit(hanging.cell);
          for (unsigned int d = 0; d < dim; ++d)
            if (const unsigned int beyond = hanging.anchor ^ (1U << d); hanging.hangs(beyond))
              {
                const auto outflows = face_outflows(cell, face_at(beyond, d));
                for (unsigned int h = 0; h < n_vertices<dim>; ++h)
                  if (hanging.hangs(h) && bit(h, d) == bit(beyond, d))
                    {
                      double &flow = flows[c][h][d];
                      for (unsigned int j = 0; j < n_vertices<dim>; ++j)
                        flow += outflows[h][j] * (u[j] - u[h]) / 2;

                      const unsigned int across = h ^ (n_vertices<dim> - 1) ^ (1U << d);
                      const auto [other, is_first] =
                        waiting.emplace(std::pair(cell.nodes[0][h], cell.nodes[0][across]), &flow);
                      if (!is_first)
                        *other->second = -(flow -= *other->second);
                    }
              }
        }
      return flows;
    }


    template <int dim>
    void
    integrate_sub_faces(CellBatch<dim>    &cells,
                        const Solution    &solution,
                        const Rule<dim>   &rule,
                        SubCellFlows<dim> &flows)
    {
      const Multilinear<dim, Batch> u         = cells.function(solution.values);
      const Matrix<dim, Batch>     *diffusion = cells.diffusion(rule);
      for (const SubFace &face : sub_faces<dim>)
        {
          Batch flux = 0.;
          for (const RulePoint<dim> &q : rule.part(face.index))
            flux -= dot(cells.metric(q.xi).conormal(diffusion[q.index], face.direction),
                        u.gradient(q.xi)) *
                    q.weight;
          flows.inner[face.from][face.direction] = flux;
          flows.inner[face.to][face.direction]   = -flux;
        }
    }
  } // namespace


  template <int dim>
  PerVertex<dim, SubCellSupply>
  integrate_supplies(CellBatch<dim> &cells, const Solution &solution, const Rule<dim> &rule)
  {
    const Multilinear<dim, Batch> u = cells.function(solution.values);
    const auto [reaction, source]   = cells.reaction_and_source(rule);

    PerVertex<dim, SubCellSupply> supplies;
    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      {
        // Moments about the first value, so that a constant has no spread at all.
        Batch total_source = 0., total_absorbed = 0., first = 0., sum = 0., square = 0.;
        for (const RulePoint<dim> &q : rule.part(v))
          {
            const Batch det = cells.determinant(q.xi), f = source[q.index] * det;
            const Batch cu = reaction[q.index] * (u.value(q.xi) + solution.level) * det;
            total_source += f * q.weight;
            total_absorbed += cu * q.weight;

            if (&q == rule.part(v).data())
              first = f - cu;
            const Batch change = f - cu - first;
            sum += change * q.weight;
            square += change * change * q.weight;
          }
        supplies[v] = {total_source,
                       total_absorbed,
                       xsimd::max(square - sum * sum * double(n_vertices<dim>), Batch(0.))};
      }
    return supplies;
  }


  template <int dim>
  Balance<dim>::Balance(const Domain<dim> &domain, const Solution &solution)
    : domain(domain)
    , solution(solution)
  {
    const Grid<dim> &grid = domain.grid;
    grid.processes().fail_together([&] { sibling_flows = find_sibling_flows(domain, solution); });

    // A ghost's sibling may be unknown here.
    if (grid.processes().any(!grid.hanging_cells.empty()))
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        for (int d = 0; d < dim; ++d)
          {
            double unused = 0;
            grid.patch_exchange.update_ghosts_of([&](const Index cell) -> double & {
              const HangingCell<dim> *hanging = grid.hanging_cell(cell);
              return hanging ? sibling_flows[hanging - grid.hanging_cells.data()][v][d] : unused;
            });
          }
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

    for (const BoundaryFace &face : items_of_cells(grid.boundary_faces, index, index + 1))
      if (domain.is_dirichlet(face))
        flows.dirichlet_faces[lane] |= 1U << face.number;
      else
        {
          flows.natural_faces[lane] |= 1U << face.number;
          const Rule<dim> &rule =
            Rules<dim>::get(domain.problem->quadrature_points).on_face_shares[face.number];
          const Multilinear<dim, double>   u(grid.at_vertices(solution.values, index));
          const std::vector<BoundaryData> &data = cell.boundary_data(face, rule);
          for (const RulePoint<dim> &q : rule.points)
            outer[q.sub_cell][face.direction()] +=
              data[q.index].outflow(solution.level, u.value(q.xi)) * q.weight;
        }

    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      {
        for (int d = 0; d < dim; ++d)
          set_lane(flows.outer[v][d], lane, outer[v][d]);
        Batch &source = flows.supplies[v].source;
        for (const Site<dim> &site : items_of_cells(domain.well_sites, index, index + 1))
          set_lane(source, lane, lane_of(source, lane) + well_rate(domain, site, v));
      }
  }


  template <int dim>
  void
  Balance<dim>::compute_flows(const Block<dim> &block, std::vector<SubCellFlows<dim>> &flows) const
  {
    const Rules<dim> &rules = Rules<dim>::get(domain.problem->quadrature_points);
    CellBatch<dim>    cells(domain, solution.method);

    flows.resize(block.n_batches());
    for (Index b = 0; b < block.n_batches(); ++b)
      {
        cells.reinit(&block.cells[b * n_lanes], block.cells.size() - b * n_lanes);
        integrate_sub_faces(cells, solution, rules.on_sub_faces, flows[b]);
        flows[b].supplies = integrate_supplies(cells, solution, rules.on_sub_cells);
        for (Vec<dim, Batch> &outer : flows[b].outer)
          outer.entries.fill(0.);
        flows[b].natural_faces = flows[b].dirichlet_faces = {};
      }

    // Few cells have more than that, and a cell on the boundary has an open star.
    std::vector<bool> is_special(block.cells.size());
    for (const Star &star : block.stars)
      if (!star.is_closed)
        for (const Corner<dim> &corner : block.corners_of(star))
          is_special[corner.cell] = true;
    for (Index c = 0; c < block.cells.size(); ++c)
      if (const Index cell = block.cells[c];
          is_special[c] || block.hanging[c] ||
          items_of_cells(domain.well_sites, cell, cell + 1).size() > 0)
        {
          cells.reinit(cell);
          add_outer_flows(cells, c % n_lanes, flows[c / n_lanes]);
        }
  }


  template <int dim>
  ControlVolumeBalance
  balance_of(const Block<dim>                     &block,
             const Star                           &star,
             const std::vector<SubCellFlows<dim>> &all_flows)
  {
    ControlVolumeBalance balance;
    for (const Corner<dim> &corner : block.corners_of(star))
      for (unsigned int rest = sub_cells_of(block, corner); rest != 0; rest &= rest - 1)
        {
          const SubCellFlows<dim> &flows = all_flows[corner.batch()];
          const unsigned int       v = __builtin_ctz(rest), lane = corner.lane();

          double loss = lane_of(flows.supplies[v].absorbed, lane);
          for (int d = 0; d < dim; ++d)
            loss += lane_of(flows.inner[v][d], lane) + lane_of(flows.outer[v][d], lane);
          const double source = lane_of(flows.supplies[v].source, lane);
          balance.residual += loss - source;
          balance.size += std::abs(loss) + std::abs(source);
        }
    return balance;
  }


  template class Balance<2>;
  template class Balance<3>;
  template PerVertex<2, SubCellSupply>
  integrate_supplies(CellBatch<2> &, const Solution &, const Rule<2> &);
  template PerVertex<3, SubCellSupply>
  integrate_supplies(CellBatch<3> &, const Solution &, const Rule<3> &);
  template ControlVolumeBalance
  balance_of(const Block<2> &, const Star &, const std::vector<SubCellFlows<2>> &);
  template ControlVolumeBalance
  balance_of(const Block<3> &, const Star &, const std::vector<SubCellFlows<3>> &);
} // namespace fve
