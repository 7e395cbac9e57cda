#include <fve/base/vectors.h>
#include <fve/discretization/floating.h>
#include <fve/solver/steady.h>

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    /// The sources and the flows through the boundary, without their signs.
    template <int dim>
    double
    total_flow(const Constraints       &constraints,
               const LinearSystem<dim> &system,
               const Solution          &solution,
               const Residual          &residual)
    {
      const Exchange     &nodes = system.matrix->grid.node_exchange;
      const Array<double> rates = system.matrix->row_sums();
      return sum_over(nodes.n_owned, nodes.processes, [&](const Index node) {
        const bool is_held = constraints.kinds[node] == NodeKind::dirichlet;
        return std::abs(system.rhs[node] - rates[node] * solution.values[node]) +
               (is_held ? std::abs(residual.values[node]) : 0);
      });
    }


    /// A reaction can set a level that no boundary value shows. Deviations from it need the digits.
    template <int dim>
    bool
    recentre(LinearSystem<dim> &system, Solution &solution)
    {
      const Range range = range_of(solution.values, system.matrix->grid.processes());
      if (!(std::abs(range.lowest) > 100 * range.width()))
        return false;

      const double rise = (solution.level + range.lowest) - solution.level;
      solution.level += rise;
      for (double &value : solution.values)
        value -= rise;
      system.raise_level(rise);
      return true;
    }
  } // namespace


  template <int dim>
  Solution
  plain_guess(const Domain<dim> &domain,
              const Constraints &constraints,
              const Method       method,
              const double       time)
  {
    Solution solution(method, time, constraints.mean_boundary_value);
    solution.values = zeros(domain.grid.positions.size());
    impose(constraints, domain.grid, solution);
    if (constraints.is_floating)
      solution.source_shift = cancelling_source(domain, method, time);
    return solution;
  }


  template <int dim>
  void
  solve_linear(const Domain<dim> &domain,
               const Constraints &constraints,
               LinearSystem<dim>  system,
               const double       tolerance,
               LinearSolver<dim> &solver,
               Solution          &solution,
               Log               &log)
  {
    Residual     residual = system.residual(solution.values, constraints.kinds);
    const double initial = residual.norm, wanted = tolerance * initial;

    solver.solve(system, wanted, solution.values, residual);
    if (!constraints.is_floating && recentre(system, solution))
      {
        residual = system.residual(solution.values, constraints.kinds);
        solver.solve(system, wanted, solution.values, residual);
      }

    if (residual.norm > wanted)
      log.note(fmt::format("Rounding stops the residual at {:.1e}, above Solver/Tolerance.",
                           residual.norm / initial));
    else
      {
        // Where the coefficient varies by decades, a residual that is small for the good conductor
        // can still rival the flow through the poor one. The flows must be accurate too.
        const double doubt = std::max(residual.norm, std::abs(residual.sum));
        const double allowed =
          100 * tolerance * total_flow(constraints, system, solution, residual);
        if (doubt > allowed)
          try
            {
              solver.solve(
                system, residual.norm * std::max(allowed / doubt, 1e-6), solution.values, residual);
            }
          catch (const SolverFailure &)
            {
              log.warn(
                fmt::format("The Tolerance is met, but the outflows may be off by {:.1e}.", doubt));
            }
      }

    solution.leftovers = leftovers_of(constraints, residual.values);
    if (constraints.is_floating)
      {
        const double mean = mean_value(domain, solution.values);
        for (double &value : solution.values)
          value -= mean;
      }
  }


  template Solution
  plain_guess(const Domain<2> &, const Constraints &, Method, double);
  template Solution
  plain_guess(const Domain<3> &, const Constraints &, Method, double);
  template void
  solve_linear(const Domain<2> &,
               const Constraints &,
               LinearSystem<2>,
               double,
               LinearSolver<2> &,
               Solution &,
               Log &);
  template void
  solve_linear(const Domain<3> &,
               const Constraints &,
               LinearSystem<3>,
               double,
               LinearSolver<3> &,
               Solution &,
               Log &);
} // namespace fve
