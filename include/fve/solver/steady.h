#pragma once

#include <fve/solver/linear_solver.h>

namespace fve
{
  /// The solution that has the constraints' values, and their level elsewhere.
  template <int dim>
  Solution
  plain_guess(const Domain<dim> &domain,
              const Constraints &constraints,
              Method             method,
              double             time);


  /// Solves linear equations, from the plain guess. Collective.
  template <int dim>
  void
  solve_linear(const Domain<dim> &domain,
               const Constraints &constraints,
               LinearSystem<dim>  system,
               double             tolerance,
               LinearSolver<dim> &solver,
               Solution          &solution,
               Log               &log);
} // namespace fve
