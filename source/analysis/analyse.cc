#include <fve/analysis/analyse.h>
#include <fve/analysis/net_source.h>
#include <fve/base/progress.h>
#include <fve/base/threads.h>
#include <fve/estimate/bound.h>

namespace fve
{
  namespace
  {
    struct BlockSums
    {
      ErrorSums errors;
      BoundSums bound;
      double    largest_residual = 0;
      double    largest_size     = 0;
      /// With FVE's quadrature.
      double net_source = 0;
    };


    /// Each thread keeps its arrays from block to block.
    template <int dim>
    struct Workspace
    {
      Block<dim>                        block;
      std::vector<SubCellFlows<dim>>    flows;
      std::vector<CellFits<dim>>        fits;
      std::vector<double>               residuals;
      std::vector<CornerGradients<dim>> gradients;
    };


    template <int dim>
    struct Analysis
    {
      const Domain<dim>          &domain;
      const Constraints          &constraints;
      const Solution             &solution;
      const AnalysisRequest<dim> &request;

      const Adjacency<dim>       adjacency{domain.grid};
      const Balance<dim>         balance{domain, solution};
      const Recovery<dim>        recovery{domain, adjacency};
      std::optional<Errors<dim>> errors{};
      std::optional<Bound<dim>>  bound{};

      CellResults<dim>      cells{};
      std::vector<Vec<dim>> site_gradients{request.probes.sites.size(), Vec<dim>{}};

      void
      check_balances(Workspace<dim> &work, BlockSums &sums)
      {
        const Block<dim> &block = work.block;
        balance.compute_flows(block, work.flows);
        for (Index c = 0; c < block.n_own; ++c)
          for (const SubCellSupply &supply : work.flows[c / n_lanes].supplies)
            sums.net_source += lane_of(supply.source - supply.absorbed, c % n_lanes);

        work.residuals.assign(block.stars.size(), 0.);
        for (std::size_t s = 0; s < block.stars.size(); ++s)
          if (const Star &star = block.stars[s]; !star.hangs)
            {
              const ControlVolumeBalance volume = balance_of(block, star, work.flows);
              if (constraints.kinds[star.node] != NodeKind::dirichlet)
                work.residuals[s] = volume.residual;
              sums.largest_residual =
                greater_of(sums.largest_residual, std::abs(work.residuals[s]));
              sums.largest_size = greater_of(sums.largest_size, volume.size);

              if (request.keep_balances)
                for (const Corner<dim> &corner : block.corners_of(star))
                  for (unsigned int v = 0; v < n_vertices<dim>; ++v)
                    if (corner.cell < block.n_own && bit(sub_cells_of(block, corner), v))
                      cells.balances[block.cells[corner.cell]][v] = work.residuals[s];
            }
      }

      void
      bound_error(Workspace<dim> &work, BlockSums &sums)
      {
        const Block<dim> &block = work.block;
        equilibrate(domain, solution, block, bound->on_sub_cells(), work.flows, work.fits);
        sums.bound = bound->measure(block, work.flows, work.fits, work.residuals, cells.indicators);

        CellBatch<dim> batch(domain);
        for (Index c = 0; c < block.n_own && request.keep_fluxes; c += n_lanes)
          {
            batch.reinit(&block.cells[c], block.n_own - c);
            const Vec<dim, Batch> flux = mean_flux(batch, work.flows[c / n_lanes]);
            for (unsigned int lane = 0; lane < batch.n_cells; ++lane)
              cells.fluxes[batch.cells[lane]] = lane_of(flux, lane);
          }
      }

      BlockSums
      operator()(const Index first, const Index last)
      {
        thread_local Workspace<dim> work;
        work.block.reinit(domain.grid, adjacency, first, last);

        BlockSums sums;
        check_balances(work, sums);
        if (bound)
          bound_error(work, sums);

        const View<Site<dim>> sites = items_of_cells(request.probes.sites, first, last);
        if (errors || request.keep_gradients || sites.size() > 0)
          recovery.recover(work.block, solution.values, work.gradients);
        if (errors)
          sums.errors = errors->measure(work.block, work.gradients);
        if (request.keep_gradients)
          std::copy(work.gradients.begin(), work.gradients.end(), &cells.gradients[first]);
        for (const Site<dim> &site : sites)
          site_gradients[&site - request.probes.sites.data()] =
            interpolate<dim>(work.gradients[site.cell - first], site.xi);
        return sums;
      }
    };


  } // namespace


  template <int dim>
  CellResults<dim>
  analyse(const Domain<dim>          &domain,
          const Constraints          &constraints,
          const Solution             &solution,
          const AnalysisRequest<dim> &request,
          MethodResult               &result)
  {
    const Grid<dim> &grid    = domain.grid;
    const Index      n_cells = grid.n_owned_cells();

    Analysis<dim> analysis{domain, constraints, solution, request};
    if (request.exact)
      analysis.errors.emplace(domain, *request.exact, solution);
    if (solution.method == Method::fve && !domain.problem->is_transient)
      {
        analysis.bound.emplace(domain, constraints, solution);
        analysis.cells.indicators.resize(n_cells);
        analysis.cells.fluxes.resize(request.keep_fluxes ? n_cells : 0);
      }
    analysis.cells.gradients.resize(request.keep_gradients ? n_cells : 0);
    analysis.cells.balances.resize(request.keep_balances ? n_cells : 0);

    BlockSums total;
    Progress  progress("Analysing ", n_cells);
    grid.processes().fail_together([&] {
      const auto analyse_block = [&](const Index first, const Index last) {
        progress.advance(last - first);
        return analysis(first, last);
      };
      for (const BlockSums &sums : map_chunks(n_cells, Block<dim>::size, analyse_block))
        {
          total.errors += sums.errors;
          total.bound += sums.bound;
          total.net_source += sums.net_source;
          total.largest_residual = greater_of(total.largest_residual, sums.largest_residual);
          total.largest_size     = greater_of(total.largest_size, sums.largest_size);
        }
    });

    const double residual = grid.processes().max(total.largest_residual);
    const double size     = grid.processes().max(total.largest_size);
    // A constant has no flows but rounding errors, which cannot be asked to balance.
    const bool is_constant = result.max - result.min <= 1e-15 * std::abs(result.max);
    result.imbalance       = size == 0 || is_constant ? 0 : residual / size;
    result.net_source = solution.method == Method::fve ? grid.processes().sum(total.net_source) :
                                                         net_source(domain, solution);
    if (analysis.errors)
      result.errors = analysis.errors->finish(total.errors);
    if (analysis.bound)
      result.bound = analysis.bound->finish(total.bound, analysis.cells.indicators);

    for (int d = 0; d < dim; ++d)
      {
        const std::vector<double> slopes = request.probes.means(
          grid, [&](const std::size_t s) { return analysis.site_gradients[s][d]; });
        for (std::size_t p = 0; p < slopes.size(); ++p)
          result.probes[p].gradient.push_back(slopes[p]);
      }
    return std::move(analysis.cells);
  }


  template CellResults<2>
  analyse(const Domain<2> &,
          const Constraints &,
          const Solution &,
          const AnalysisRequest<2> &,
          MethodResult &);
  template CellResults<3>
  analyse(const Domain<3> &,
          const Constraints &,
          const Solution &,
          const AnalysisRequest<3> &,
          MethodResult &);
} // namespace fve
