#include "analysis/analyse.h"
#include "analysis/control_volumes.h"
#include "analysis/net_source.h"
#include "base/progress.h"
#include "base/vectors.h"
#include "discretization/source_terms.h"

namespace fve
{
  namespace
  {
    template <int dim>
    struct BlockSums
    {
      ErrorSums<dim> errors;
      double         largest_residual = 0;
      double         largest_size     = 0;
      /// With FVE's quadrature.
      double net_source = 0;
    };


    /// u − Π_h u at a site. It is exact for a quadratic u with these gradients.
    template <int dim>
    double
    interpolation_error(const Grid<dim>            &grid,
                        const Site<dim>            &site,
                        const CornerGradients<dim> &gradients)
    {
      const PerVertex<dim, Vec<dim>> corners = grid.at_vertices(grid.positions, site.cell);
      const Vec<dim>                 point   = interpolate<dim>(corners, site.xi);

      PerVertex<dim, double> rises;
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        rises[v] = dot(gradients[v], point - corners[v]);
      return interpolate<dim>(rises, site.xi) / 2;
    }


    /// Leaves each control volume's residual in `balances`, unless that is empty.
    template <int dim>
    BlockSums<dim>
    check_balances(const Block<dim>                     &block,
                   const std::vector<SubCellFlows<dim>> &flows,
                   const Constraints                    &constraints,
                   Array<double>                        &balances)
    {
      BlockSums<dim> sums;
      for (Index c = 0; c < block.n_own; ++c)
        for (const SubCellSupply &supply : flows[c / n_lanes].supplies)
          sums.net_source += lane_of(supply.source - supply.absorbed, c % n_lanes);

      for (const Star &star : block.stars)
        if (!star.hangs)
          {
            const ControlVolumeBalance volume = balance_of(block, star, flows);
            const bool   is_dirichlet         = constraints.kinds[star.node] == NodeKind::dirichlet;
            const double residual             = is_dirichlet ? 0 : volume.residual;
            sums.largest_residual = greater_of(sums.largest_residual, std::abs(residual));
            sums.largest_size     = greater_of(sums.largest_size, volume.size);

            if (!balances.empty())
              for (const Corner<dim> &corner : block.corners_of(star))
                for (unsigned int v = 0; v < n_vertices<dim>; ++v)
                  if (corner.cell < block.n_own && bit(sub_cells_of(block, corner), v))
                    balances[std::size_t(block.cells[corner.cell]) * n_vertices<dim> + v] =
                      residual;
          }
      return sums;
    }

    /// What the two ways to go through the cells find.
    template <int dim>
    struct Analysis
    {
      /// The paper's figures need the stars round the vertices.
      void
      go_by_blocks()
      {
        const Balance<dim>  balance(domain, solution);
        const Recovery<dim> recovery(domain, balance.adjacency);
        resize_and_clear(cells.gradients, request.keep_gradients ? n_cells : 0);
        resize_and_clear(cells.balances,
                         request.keep_balances ? std::size_t(n_cells) * n_vertices<dim> : 0);

        Progress progress("Analysing ", n_cells);
        parts.resize(Block<dim>::count(grid));
        balance.for_each_block(
          n_cells, [&](const Block<dim> &block, std::vector<SubCellFlows<dim>> &flows) {
            parts[block.index()] = check_balances<dim>(block, flows, constraints, cells.balances);
            if (request.use_flows)
              request.use_flows(block, flows);

            thread_local std::vector<CornerGradients<dim>> recovered;

            const Index           first = block.cells[0], last = first + block.n_own;
            const View<Site<dim>> sites = items_of_cells(request.probes.sites, first, last);
            if (errors || request.keep_gradients || sites.size() > 0)
              recovery.recover(block, solution.values, recovered);
            if (errors)
              parts[block.index()].errors = errors->measure(block, recovered);
            if (request.keep_gradients)
              std::copy(recovered.begin(), recovered.end(), &cells.gradients[first]);
            for (const Site<dim> &site : sites)
              {
                const CornerGradients<dim> &gradients = recovered[site.cell - first];
                const std::size_t           s         = &site - request.probes.sites.data();

                site_gradients[s] = interpolate<dim>(gradients, site.xi);
                site_errors[s]    = interpolation_error(grid, site, gradients);
              }
            progress.advance(block.n_own);
          });
      }

      /// Above degree 1 each cell has its own gradient.
      void
      go_by_cells()
      {
        const auto [residuals, sizes] = balance_control_volumes(domain, solution);
        const auto residual_at        = [&, &all = residuals](const Index node) {
          return constraints.kinds[node] == NodeKind::dirichlet ? 0 : all[node];
        };

        BlockSums<dim> &balances = parts.emplace_back();
        for (Index node = 0; node < grid.node_exchange.n_owned; ++node)
          {
            balances.largest_residual =
              greater_of(balances.largest_residual, std::abs(residual_at(node)));
            balances.largest_size = greater_of(balances.largest_size, sizes[node]);
          }
        if (request.keep_balances)
          cells.balances =
            tabulate(std::size_t(n_cells) * grid.lattice.nodes_per_cell(),
                     [&](const std::size_t slot) { return residual_at(grid.nodes[slot]); });

        grid.processes().fail_together([&] {
          for (const ErrorSums<dim> &sums : map_chunks(
                 errors ? n_cells : 0, 8 * n_lanes, [&](const Index first, const Index last) {
                   return errors->measure(first, last);
                 }))
            parts.push_back({sums});
        });

        for (std::size_t s = 0; s < site_gradients.size(); ++s)
          if (const Site<dim> &site = request.probes.sites[s]; site.cell < n_cells)
            site_gradients[s] =
              gradient_of(grid.function(solution.values, site.cell), grid.map(site.cell), site.xi);
      }

      const Domain<dim>          &domain;
      const Constraints          &constraints;
      const Solution             &solution;
      const AnalysisRequest<dim> &request;
      const Grid<dim>            &grid    = domain.grid;
      const Index                 n_cells = grid.n_owned_cells();

      std::optional<Errors<dim>>  errors{};
      CellResults<dim>            cells{};
      std::vector<BlockSums<dim>> parts{};
      std::vector<Vec<dim>> site_gradients = std::vector<Vec<dim>>(request.probes.sites.size());
      std::vector<double>   site_errors    = std::vector<double>(site_gradients.size());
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
    const Grid<dim> &grid = domain.grid;

    Analysis<dim> analysis{domain, constraints, solution, request};
    if (request.exact)
      analysis.errors.emplace(domain, *request.exact, solution, request.keep_point_errors);
    grid.degree() == 1 ? analysis.go_by_blocks() : analysis.go_by_cells();

    BlockSums<dim> total;
    for (const BlockSums<dim> &sums : analysis.parts)
      {
        total.errors += sums.errors;
        total.net_source += sums.net_source;
        total.largest_residual = greater_of(total.largest_residual, sums.largest_residual);
        total.largest_size     = greater_of(total.largest_size, sums.largest_size);
      }

    const double residual = grid.processes().max(total.largest_residual);
    const double size     = grid.processes().max(total.largest_size);
    // A constant has no flows but rounding errors, which cannot be asked to balance.
    const bool is_constant = result.max - result.min <= 1e-15 * std::abs(result.max);
    result.imbalance       = size == 0 || is_constant ? 0 : residual / size;
    result.net_source      = solution.method == Method::fve && grid.degree() == 1 ?
                               grid.processes().sum(total.net_source) :
                               net_source(domain, solution);
    for (const double inflow : held_inflows(domain, solution))
      *result.net_source += inflow;
    if (analysis.errors)
      analysis.errors->finish(total.errors, result);
    analysis.cells.point_errors = std::move(total.errors.points);

    for (int d = 0; d < dim; ++d)
      {
        const std::vector<double> slopes = request.probes.means(
          grid, [&](const std::size_t s) { return analysis.site_gradients[s][d]; });
        for (std::size_t p = 0; p < slopes.size(); ++p)
          result.probes[p].gradient.push_back(slopes[p]);
      }
    const std::vector<double> probe_errors =
      request.probes.means(grid, [&](const std::size_t s) { return analysis.site_errors[s]; });
    for (std::size_t p = 0; p < probe_errors.size(); ++p)
      result.probes[p].interpolation_error = probe_errors[p];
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
