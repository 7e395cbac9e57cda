#pragma once

#include "linear_algebra/linear_solver.h"
#include "solver/equations.h"

namespace fve
{
  struct Settled
  {
    /// By how much rounding leaves the outflows uncertain, and Equations::total_flow.
    double uncertainty = 0, total_flow = 0;

    bool
    rounding_hides_flows() const
    {
      return uncertainty > 1e-4 * total_flow;
    }
  };


  /// Goes on from a residual whose norm is small, until every control volume balances and each
  /// outflow has settled or is zero to rounding. Completes the solution, with its outflows. Throws
  /// a SolverFailure if rounding spoils u. Collective.
  ///
  /// Each correction is taken off the residual, which is not formed anew from the rounded values.
  /// So the flows keep digits that u has no room for.
  Settled
  settle(Equations    &equations,
         LinearSolver &solver,
         Solution     &solution,
         Residual      residual,
         double        tolerance);
} // namespace fve
