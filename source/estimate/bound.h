#pragma once

#include "analysis/analyse.h"
#include "estimate/mismatch.h"

namespace fve
{
  /// The bound on ‖A^½∇(u − u_h)‖ for a steady solution of FVE, and what it was made from.
  template <int dim>
  struct Estimate
  {
    /// Runs `analyse`, and takes σ's first flows from its blocks. Collective.
    Estimate(const Domain<dim>   &domain,
             const Constraints   &constraints,
             const Solution      &solution,
             AnalysisRequest<dim> request,
             MethodResult        &result,
             bool                 is_for_goal = false);

    const Domain<dim> &domain;
    const Solution    &solution;
    /// Gauss points in each direction of a sub-cell.
    const unsigned int n_points;

    CellResults<dim> cells;
    /// σ, which is sure to be kept only for a goal.
    std::vector<BlockFlux<dim>> flux;

    /// Over all processes.
    Terms<double> terms;
    ErrorBound    bound;
  };


  /// Warns of an estimate that says that the solution is worthless, or that the error belies.
  void
  warn_of_estimate(const Problem &problem, const MethodResult &result, Log &log);
} // namespace fve
