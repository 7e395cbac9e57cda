#include "base/partition.h"
#include "base/vectors.h"
#include "estimate/marking.h"
#include "problem/resolution.h"
#include "study/refinement.h"

#include <fmt/format.h>

#include <utility>

namespace fve
{
  namespace
  {
    /// Leaves out the cells that cannot be refined. Marks none once those hold so much of the
    /// estimate that the others no longer matter.
    template <int dim>
    std::vector<Index>
    choose_cells(const Mesh<dim> &mesh, const Grid<dim> &grid, Array<double> indicators)
    {
      double stuck = 0, rest = 0;
      for (Index cell = 0; cell < indicators.size(); ++cell)
        if (mesh.can_refine(grid, cell))
          rest += indicators[cell];
        else
          stuck += std::exchange(indicators[cell], 0.);

      if (grid.processes().sum(rest) < 0.01 * grid.processes().sum(stuck))
        return {};
      return mark_cells(indicators, grid.processes());
    }


    /// Of all cases that have a bound, each relative to its own norm.
    template <int dim>
    Array<double>
    combine_indicators(const CycleFields<dim> &fields, const CycleResult &cycle)
    {
      const auto weight_of = [](const CycleResult &its) {
        const ErrorBound &bound  = its.methods.at(Method::fve).bound.value();
        const double      weight = std::pow(bound.relative / bound.estimate, 2);
        return std::isfinite(weight) ? weight : 0;
      };
      const auto has_name = [](const CycleResult &other) { return !other.name.empty(); };
      if (std::none_of(cycle.coupled.begin(), cycle.coupled.end(), has_name))
        return fields.cells.indicators;

      Array<double> sum = zeros(fields.cells.indicators.size());
      add_multiple(weight_of(cycle), fields.cells.indicators, sum);
      for (std::size_t c = 0; c < cycle.coupled.size(); ++c)
        if (has_name(cycle.coupled[c]))
          add_multiple(weight_of(cycle.coupled[c]), fields.coupled[c].cells.indicators, sum);
      return sum;
    }


    /// The flow that the run reports may lie outside its bounds, and must be as close as they are.
    bool
    meets(const double tolerance, const std::string &goal, const MethodResult &result)
    {
      for (const auto &[name, flow] : result.outflows)
        if (result.goal && name == goal)
          {
            const double lower = std::min(result.goal->lower, flow),
                         upper = std::max(result.goal->upper, flow);
            return upper - lower <= tolerance * std::abs(upper + lower);
          }
      return result.bound->relative <= tolerance;
    }


    /// A flow that is zero has no relative error, however fine the mesh.
    bool
    goal_vanishes(const double tolerance, const MethodResult &result)
    {
      double total = 0;
      for (const Figure &outflow : result.outflows)
        total += std::abs(outflow.value);
      return result.goal && result.goal->lower <= 0 && result.goal->upper >= 0 &&
             result.goal->upper - result.goal->lower <= std::max(0.01 * tolerance, 1e-9) * total;
    }


    /// Where the true energy is infinite, no mesh lowers the estimate.
    bool
    has_stalled(const std::vector<CycleResult> &cycles)
    {
      const MethodResult &last = cycles.back().methods.at(Method::fve);
      if (last.goal || last.bound->caveats.empty())
        return false;

      const auto before =
        std::find_if(cycles.rbegin(), cycles.rend(), [&](const CycleResult &cycle) {
          return 16 * cycle.cells <= cycles.back().cells;
        });
      return before != cycles.rend() && before->cells >= 2000 &&
             last.bound->estimate > 0.9 * before->methods.at(Method::fve).bound->estimate;
    }

    /// Where a proven bound has missed the Tolerance and falls as fast as degree 1 lets it, u is
    /// smooth but for what the refinement has dealt with.
    template <int dim>
    void
    suggest_a_degree(const Domain<dim> &domain, Summary &summary)
    {
      if (domain.grid.degree() > 1 || summary.tolerance_is_met != false)
        return;

      const CycleResult &last    = summary.cycles.back(),
                        &earlier = summary.cycles[(summary.cycles.size() - 1) / 2];
      const ErrorBound &bound    = *last.methods.at(Method::fve).bound;
      if (bound.caveats.empty() && last.misfit.share == 0 &&
          bound.estimate <= earlier.methods.at(Method::fve).bound->estimate *
                              std::pow(double(earlier.cells) / last.cells, 0.8 / dim))
        summary.log.note("The solution looks smooth, so Discretization/Degree = 3 or 4 would come "
                         "far nearer to the Tolerance with as many unknowns.");
    }
  } // namespace


  template <int dim>
  std::optional<Domains<dim>>
  refine_or_stop(const Settings         &settings,
                 const Problems         &problems,
                 const Domain<dim>      &domain,
                 const CycleFields<dim> &fields,
                 Mesh<dim>              &mesh,
                 Summary                &summary,
                 const Resolution       &resolution)
  {
    const Grid<dim>          &grid = domain.grid;
    const RefinementSettings &plan = settings.refinement;
    const std::uint64_t       most = plan.maximum_unknowns.value;

    const auto stop = [&](const std::string &reason) {
      summary.stop_reason = reason;
      suggest_a_degree(domain, summary);
      return std::nullopt;
    };

    if (plan.is_own_plan)
      {
        if (summary.cycles.back().methods.at(Method::fve).bound->relative <= plan.tolerance)
          return stop("the estimate is below half the solution's norm");
      }
    else if (plan.tolerance > 0)
      {
        const MethodResult             &result  = summary.cycles.back().methods.at(Method::fve);
        const std::vector<CycleResult> &coupled = summary.cycles.back().coupled;
        const bool                      is_solved =
          !resolution.misses_data && meets(plan.tolerance, plan.goal.value, result) &&
          std::all_of(coupled.begin(), coupled.end(), [&](const CycleResult &other) {
            return result.goal || other.name.empty() ||
                   meets(plan.tolerance, "", other.methods.at(Method::fve));
          });
        summary.tolerance_is_met = is_solved && resolution.misfit <= plan.tolerance;
        if (result.goal && plan.tolerance < 2 * resolution.misfit &&
            resolution.misfit <= finest_misfit &&
            meets(2 * resolution.misfit, plan.goal.value, result) && !*summary.tolerance_is_met)
          return stop("the Goal's bounds are as close as a Where allows");
        if (is_solved && resolution.lasting_misfit > plan.tolerance)
          return stop("no refinement can meet the Tolerance, as " +
                      summary.cycles.back().misfit.cause);
        if (*summary.tolerance_is_met)
          return stop(result.goal ? "the gap between the Goal's bounds is within the Tolerance" :
                                    "the relative estimate is within the Tolerance");
        if (!resolution.misses_data && goal_vanishes(plan.tolerance, result))
          return stop("the Goal's flow may be zero, and is tiny beside the other flows");
        if (!resolution.misses_data && !plan.cycles.value && most == 0 &&
            has_stalled(summary.cycles))
          return stop("the estimate has not fallen while the mesh grew sixteenfold");
      }
    if (summary.cycles.size() >=
        plan.cycles.value.value_or(plan.tolerance > 0 || most > 0 ? -1 : 1))
      return stop("all Cycles are done");

    std::vector<Index> cells;
    double             n_refined = grid.n_global_cells();
    if (plan.adaptive)
      {
        cells = choose_cells(mesh,
                             grid,
                             plan.goal.value.empty() || plan.is_own_plan ?
                               combine_indicators(fields, summary.cycles.back()) :
                               fields.cells.goal_indicators);
        for (const Index cell : resolution.cells)
          if (mesh.can_refine(grid, cell))
            cells.push_back(cell);
        sort_and_drop_repeats(cells);
        n_refined = grid.processes().sum(cells.size());
        if (n_refined == 0)
          return stop("no cell is left whose refinement would lower the estimate");
      }

    // A mesh has more vertices than cells, which saves building most of those that are too large.
    const double      n_cells = grid.n_global_cells() + n_refined * (n_vertices<dim> - 1);
    const std::string too_many =
      fmt::format("the next mesh exceeds {}{}",
                  plan.is_own_plan ? "the budget of unknowns, " : "Maximum unknowns = ",
                  most);
    if (most > 0 && n_cells > most)
      return stop(too_many);
    if (const auto cause = mesh.why_too_large(n_cells))
      return stop(*cause);

    if (plan.adaptive)
      mesh.refine(grid, cells);
    else
      mesh.refine_globally();
    Domains<dim> next = fit_domains(settings, problems, mesh, mesh.make_grid());
    if (most > 0 && next.own.grid.node_exchange.n_global > most)
      return stop(too_many);
    return next;
  }


  template std::optional<Domains<2>>
  refine_or_stop(const Settings &,
                 const Problems &,
                 const Domain<2> &,
                 const CycleFields<2> &,
                 Mesh<2> &,
                 Summary &,
                 const Resolution &);
  template std::optional<Domains<3>>
  refine_or_stop(const Settings &,
                 const Problems &,
                 const Domain<3> &,
                 const CycleFields<3> &,
                 Mesh<3> &,
                 Summary &,
                 const Resolution &);
} // namespace fve
