#include "estimate/dirichlet_places.h"
#include "estimate/equilibration.h"
#include "estimate/star_problem.h"

namespace fve
{
  namespace
  {
    /// From this c h²/A on, reaction takes up a sub-cell's imbalance more cheaply than diffusion.
    constexpr double dominant_reaction = 10;

    /// Point v × dim + d is the middle of vertex v's share of its face in direction d.
    template <int dim>
    Rule<dim>
    make_share_middles()
    {
      std::vector<Vec<dim>> places;
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        for (int d = 0; d < dim; ++d)
          places.emplace_back((reference_vertex<dim>(v) + reference_centre<dim>()) * 0.5)[d] =
            bit(v, d);
      return Rule<dim>(places);
    }


    template <int dim>
    void
    find_preference(CellBatch<dim> &cells, const SubCellFlows<dim> &flows, Preference<dim> &result)
    {
      static const Rule<dim> middles = make_share_middles<dim>();
      const OwnFlux<dim>     own_flux(cells, middles);

      Matrix<dim, Batch> sum{};
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        for (int d = 0; d < dim; ++d)
          {
            const auto own     = own_flux(middles.points[v * dim + d]);
            result.outer[v][d] = own.flux[d] * (outward(v, d) / n_shares<dim>);
            sum += own.conductance;
          }
      result.conductance = symmetric_part(sum) * (1. / (dim * n_vertices<dim>));

      Batch reaction = HUGE_VAL, diffusion = HUGE_VAL;
      for (const SubCellSupply &supply : flows.supplies)
        reaction = xsimd::min(reaction, supply.least_reaction);
      for (int d = 0; d < dim; ++d)
        diffusion = xsimd::min(diffusion, result.conductance[d][d]);
      result.uptake = xsimd::select(
        reaction > dominant_reaction * diffusion, reaction * (1. / n_vertices<dim>), Batch(0.));
    }


    /// Each hanging sub-cell passes what it lacks towards the anchor, the furthest first.
    template <int dim>
    void
    balance_hanging_sub_cells(const HangingCell<dim> &cell,
                              const unsigned int      lane,
                              SubCellFlows<dim>      &flows)
    {
      for (unsigned int away = n_vertices<dim> - 1; away > 0; --away)
        if (const unsigned int h = cell.anchor ^ away; cell.hangs(h))
          {
            const double part = flows.excess(h, lane) / __builtin_popcount(away);
            for (int d = 0; d < dim; ++d)
              if (bit(away, d))
                {
                  const double flow = lane_of(flows.inner[h][d], lane) + part;
                  set_lane(flows.inner[h][d], lane, flow);
                  set_lane(flows.inner[h ^ (1U << d)][d], lane, -flow);
                }
          }
    }
  } // namespace


  template <int dim>
  void
  equilibrate(const Domain<dim>              &domain,
              const Solution                 &solution,
              const Block<dim>               &block,
              std::vector<SubCellFlows<dim>> &flows,
              BlockFlux<dim>                 &flux)
  {
    thread_local std::vector<Preference<dim>> preferences;
    preferences.resize(block.n_batches());
    CellBatch<dim> cells(domain, solution);
    for (Index b = 0; b < block.n_batches(); ++b)
      {
        cells.reinit(&block.cells[b * n_lanes], block.cells.size() - b * n_lanes);
        find_preference(cells, flows[b], preferences[b]);
      }

    flux.first = block.cells[0];
    flux.last  = flux.first + block.n_own;
    flux.batches.resize((block.n_own + n_lanes - 1) / n_lanes);
    for (Index b = 0; b < flux.batches.size(); ++b)
      {
        flux.batches[b].dirichlet_faces = flows[b].dirichlet_faces;
        flux.batches[b].fixed_faces     = {};
        flux.batches[b].absorbs         = preferences[b].uptake > Batch(0.);
      }

    solve_star_problems(block, preferences, flows, flux);
    for (Index c = 0; c < block.n_own; ++c)
      if (block.hanging[c] && lane_of(preferences[c / n_lanes].uptake, c % n_lanes) == 0)
        balance_hanging_sub_cells(*block.hanging[c], c % n_lanes, flows[c / n_lanes]);

    for (Index b = 0; b < flux.batches.size(); ++b)
      for (int d = 0; d < dim; ++d)
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          {
            auto &planes                               = flux.batches[b].flows[d];
            planes[2 * bit(v, d)][share_at<dim>(v, d)] = flows[b].outer[v][d] * outward(v, d);
            if (!bit(v, d))
              planes[1][share_at<dim>(v, d)] = flows[b].inner[v][d];
          }
    flux.dirichlet_places = find_dirichlet_places(domain, block, flows, flux.steps);
  }


  template void
  equilibrate(const Domain<2> &,
              const Solution &,
              const Block<2> &,
              std::vector<SubCellFlows<2>> &,
              BlockFlux<2> &);
  template void
  equilibrate(const Domain<3> &,
              const Solution &,
              const Block<3> &,
              std::vector<SubCellFlows<3>> &,
              BlockFlux<3> &);
} // namespace fve
