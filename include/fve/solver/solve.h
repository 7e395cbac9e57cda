#pragma once

#include <fve/discretization/constraints.h>
#include <fve/discretization/linear_system.h>
#include <fve/discretization/solution.h>

namespace fve
{
  struct SolverReport
  {
    /// The solver that gave the answer.
    std::string  name;
    unsigned int iterations = 0;
    /// Changes of course, and a tolerance that rounding put out of reach.
    std::vector<std::string> remarks;
  };


  /// Throws a RunError if it does not converge. Collective.
  template <int dim>
  Solution
  solve(const Domain<dim>       &domain,
        const Constraints       &constraints,
        const LinearSystem<dim> &system,
        const SolverSettings    &settings,
        SolverReport            &report);


  /// Fills in what the equations leave over at a solution that came from elsewhere. Collective.
  template <int dim>
  void
  find_leftovers(const Grid<dim>         &grid,
                 const Constraints       &constraints,
                 const LinearSystem<dim> &system,
                 Solution                &solution);
} // namespace fve
