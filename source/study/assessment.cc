#include "estimate/goal.h"
#include "study/assessment.h"

namespace fve
{
  template <int dim>
  CellResults<dim>
  assess(const Settings             &settings,
         const Domain<dim>          &domain,
         const Constraints          &constraints,
         const Solution             &solution,
         const AnalysisRequest<dim> &request,
         const Method                method,
         CycleResult                &cycle)
  {
    MethodResult &result = cycle.methods[method];
    if (method != Method::fve || settings.time.end.value)
      return analyse(domain, constraints, solution, request, result);

    const Setting<std::string> &goal = settings.refinement.goal;

    Estimate<dim>        estimate(domain, solution, !goal.value.empty(), request.keep_fluxes);
    AnalysisRequest<dim> sharing = request;
    sharing.use_flows            = [&](const Block<dim> &block, auto &flows) {
      estimate.add_block(block, flows);
    };
    CellResults<dim> analysed   = analyse(domain, constraints, solution, sharing, result);
    estimate.cells.gradients    = std::move(analysed.gradients);
    estimate.cells.balances     = std::move(analysed.balances);
    estimate.cells.point_errors = std::move(analysed.point_errors);
    estimate.finish(constraints);
    result.bound = estimate.bound;
    warn_of_estimate(*domain.problem, result, cycle.log);

    if (!goal.value.empty())
      {
        if (estimate.terms.negative_reaction > 0)
          goal.origin.refuse(
            "this needs the error bound, which does not hold with a negative reaction.\n  Remove "
            "it, and set Cycles = 3 or more to extrapolate the flow.");
        result.goal = bound_flow(estimate, find_goal(domain, goal), settings.solver);
      }
    return std::move(estimate.cells);
  }


  template CellResults<2>
  assess(const Settings &,
         const Domain<2> &,
         const Constraints &,
         const Solution &,
         const AnalysisRequest<2> &,
         Method,
         CycleResult &);
  template CellResults<3>
  assess(const Settings &,
         const Domain<3> &,
         const Constraints &,
         const Solution &,
         const AnalysisRequest<3> &,
         Method,
         CycleResult &);
} // namespace fve
