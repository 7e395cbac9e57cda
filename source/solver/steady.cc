#include <fve/base/vectors.h>
#include <fve/discretization/floating.h>
#include <fve/discretization/initial_values.h>
#include <fve/discretization/value_bounds.h>
#include <fve/solver/nonlinear.h>
#include <fve/solver/steady.h>

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    /// Sets the solution to a constant at which the data make sense, and linearises there.
    template <int dim>
    void
    find_level(Equations<dim> &equations, Solution &solution)
    {
      const double mean = equations.constraints.mean_boundary_value;
      solution.values   = zeros(equations.domain.grid.positions.size());

      std::vector<double> shifts{0};
      if (equations.domain.problem->on_solution.of_flows())
        for (const double size : {1., 0.5, 1e-2, 10., 300., 1e3, 1e5})
          shifts.insert(shifts.end(), {size, -size});

      std::optional<InputError> first_refusal;
      for (const double shift : shifts)
        try
          {
            solution.level = mean + shift;
            return equations.linearise(solution, Linearisation::tangent);
          }
        catch (const InputError &error)
          {
            first_refusal = first_refusal.value_or(error);
          }
      throw InputError(*first_refusal);
    }


    template <int dim>
    class SteadyProblem
    {
    public:
      SteadyProblem(const Domain<dim>    &domain,
                    const Constraints    &constraints,
                    const SolverSettings &settings,
                    Solution             &solution,
                    Log                  &log)
        : equations(domain, constraints, solution.method)
        , solver(domain.grid, constraints.kinds, settings, log)
        , domain(domain)
        , constraints(constraints)
        , processes(domain.grid.processes())
        , tolerance(settings.tolerance)
        , solution(solution)
        , log(log)
      {
      }


      void
      solve()
      {
        const Solution guess = std::move(solution);
        solution             = Solution(guess.method, guess.time);
        if (constraints.is_floating)
          solution.source_shift = cancelling_source(domain, guess.method, guess.time);

        if (domain.problem->on_solution.of_flows())
          solve_nonlinear(guess);
        else
          {
            find_level(equations, solution);
            solve_linear(guess);
            if (equations.have_limiter())
              iterate();
          }

        if (!equations.are_linear())
          {
            equations.linearise(solution, Linearisation::fixed_point);
            const Residual residual = equations.residual(solution);
            warn_of_rounding(std::max(residual.norm, std::abs(residual.sum)),
                             equations.total_flow(solution, residual));
          }
        warn_of_overshoot();

        if (constraints.is_floating)
          solution.level = -mean_value(domain, solution.values);
      }

      Equations<dim>    equations;
      LinearSolver<dim> solver;

    private:
      bool
      has_values(const Solution &guess) const
      {
        return processes.any(!guess.values.empty());
      }


      void
      take_values(const Solution &guess)
      {
        solution.values = tabulate(guess.values.size(), [&](const std::size_t node) {
          return guess.values[node] + (guess.level - solution.level);
        });
        impose(constraints, domain.grid, solution);
      }


      Residual
      linear_residual()
      {
        return equations.system().residual(solution.values, constraints.kinds);
      }


      /// The tolerance counts from the level, so that it means the same with any guess.
      void
      solve_linear(const Solution &guess)
      {
        impose(constraints, domain.grid, solution);
        Residual     residual = linear_residual();
        const double initial  = residual.norm;
        const double wanted   = (equations.have_limiter() ? 1e-3 : tolerance) * initial;
        if (has_values(guess) && initial > 0)
          {
            take_values(guess);
            residual = linear_residual();
          }

        solver.solve(equations.system(), wanted, solution.values, residual);
        if (!constraints.is_floating && recentre())
          solver.solve(equations.system(), wanted, solution.values, residual = linear_residual());
        if (equations.have_limiter())
          return;

        if (residual.norm > wanted)
          log.note(fmt::format("Rounding stops the residual at {:.1e}, above Solver/Tolerance.",
                               residual.norm / initial));
        settle_flows(residual, residual.norm <= wanted);
        equations.complete(solution, residual);
      }


      /// A reaction can set a level that no boundary value shows. Deviations from it need the
      /// digits.
      bool
      recentre()
      {
        const Range range = range_of(solution.values, processes);
        if (!(std::abs(range.lowest) > 100 * range.width()))
          return false;

        const double rise = (solution.level + range.lowest) - solution.level;
        solution.level += rise;
        for (double &value : solution.values)
          value -= rise;
        equations.raise_level(rise);
        return true;
      }


      /// Where the coefficient varies by decades, a residual that is small for the good conductor
      /// can still rival the flow through the poor one. The flows must be accurate too.
      void
      settle_flows(Residual &residual, bool can_improve)
      {
        while (true)
          {
            const double doubt = std::max(residual.norm, std::abs(residual.sum));
            const double flow  = equations.total_flow(solution, residual);
            if (doubt <= 100 * tolerance * flow)
              return;
            if (!can_improve)
              return warn_of_rounding(doubt, flow);

            const double wanted =
              residual.norm * std::clamp(100 * tolerance * flow / doubt, 1e-6, 0.1);
            try
              {
                solver.solve(equations.system(), wanted, solution.values, residual);
                can_improve = residual.norm <= wanted;
              }
            catch (const SolverFailure &)
              {
                return log.warn(fmt::format(
                  "the Tolerance is met, but the outflows may be off by {:.1e}.", doubt));
              }
          }
      }


      void
      warn_of_rounding(const double doubt, const double flow)
      {
        // In a constant, and between pieces that do not touch, nothing flows and rounding is all.
        const bool has_pieces = processes.any(
          std::any_of(domain.pieces.begin(), domain.pieces.end(), [](const unsigned int piece) {
            return piece > 0;
          }));
        const bool is_constant =
          range_of(solution.values, processes).width() <= 1e-14 * std::abs(solution.level);
        if (doubt > 1e-4 * flow && !has_pieces && !is_constant)
          log.warn(
            fmt::format("rounding leaves the outflows uncertain by {:.1e}, and they total "
                        "{:.1e}.\n  Lessen the "
                        "contrast in the data, or remove the cells that stand for an insulator.",
                        doubt,
                        flow));
      }


      void
      warn_of_overshoot()
      {
        if (solution.method != Method::fve || constraints.is_floating)
          return;

        const Range  values = range_of(solution.values, processes);
        const Range  bounds = equations.bounds(solution);
        const double excess = overshoot(values, bounds);
        if (excess > 0.01 * values.width() &&
            excess > 1e-8 * (std::abs(solution.level) + values.size()))
          log.warn(
            fmt::format("the solution overshoots: it runs from {:g} to {:g}, and the true one "
                        "stays within {:g} "
                        "to {:g}.\n  Refine the mesh, or set Discretization/Monotone = true.",
                        solution.level + values.lowest,
                        solution.level + values.highest,
                        solution.level + bounds.lowest,
                        solution.level + bounds.highest));
      }


      void
      solve_nonlinear(const Solution &guess)
      {
        solution.level = constraints.mean_boundary_value;
        if (has_values(guess) && makes_sense([&] { take_values(guess); }))
          return iterate();

        if (domain.problem->has_first_guess)
          {
            solution.values = zeros(domain.grid.positions.size());
            take_values(initial_values(domain, solution));
          }
        else
          {
            find_level(equations, solution);
            smooth_boundary_values();
          }
        iterate();
      }


      /// Whether the data do, once `change` has changed the solution.
      template <typename Change>
      bool
      makes_sense(const Change &change)
      {
        try
          {
            change();
            equations.linearise(solution, Linearisation::tangent);
            return true;
          }
        catch (const InputError &)
          {
            return false;
          }
      }


      /// A jump from the Dirichlet values to the level grows steeper with the mesh, and would
      /// mislead Newton's method. The flows of the level spread it out first.
      void
      smooth_boundary_values()
      {
        impose(constraints, domain.grid, solution);
        if (range_of(solution.values, processes).size() == 0)
          return;

        Solution level = solution;
        level.values   = zeros(solution.values.size());
        equations.linearise(level, Linearisation::fixed_point);
        ++equations.n_linearisations;

        const Array<double> start = solution.values;
        const Array<double> step =
          solver.correction(equations.system().matrix, linear_residual().values, 1e-5);
        for (const double length : {1., 0.5, 0.1, 0.})
          if (makes_sense([&] { add_multiple(length, step, solution.values = start); }))
            return;
      }


      void
      iterate()
      {
        Iteration<dim> iteration(equations, solver, solution, tolerance);
        if (iteration.is_anchored())
          {
            // The limiter has no derivative.
            if (!equations.limiter)
              {
                if (iteration.newton())
                  return;
                log.note("Newton's method stalls, so the data are brought in by continuation.");
                if (iteration.continuation())
                  return;
                log.note("Continuation stalls, so fixed-point steps take over.");
              }
            if (iteration.fixed_point())
              return;
          }

        if (domain.problem->on_solution.of_flows())
          {
            log.note("The solution drifts towards a steady state in pseudo-time.");
            if (iteration.drift())
              return;
          }

        throw SolverFailure(
          domain.problem->on_solution.of_flows() ?
            "The nonlinear iteration did not converge. " + iteration.diagnosis() +
              "\n  There may be no steady state, as when a source grows with u faster than it can "
              "be led away.\n  Weaken that term, give an Initial value near the answer, or follow "
              "the solution in time." :
            "The limiter did not converge. " + iteration.diagnosis() +
              "\n  Refine the mesh, raise Solver/Tolerance, or set Discretization/Advection = "
              "upwind.");
      }


      const Domain<dim> &domain;
      const Constraints &constraints;
      const Processes   &processes;
      const double       tolerance;
      Solution          &solution;
      Log               &log;
    };
  } // namespace


  template <int dim>
  void
  check_data(const Domain<dim> &domain,
             const Constraints &constraints,
             const Method       method,
             const double       time)
  {
    Equations<dim> equations(domain, constraints, method);
    Solution       solution(method, time);
    if (domain.problem->is_transient)
      equations.set_storage(1, zeros(domain.grid.positions.size()));

    if (domain.problem->is_transient ? domain.problem->starts_steady :
                                       !domain.problem->has_first_guess)
      return find_level(equations, solution);
    solution.values = zeros(domain.grid.positions.size());
    equations.linearise(initial_values(domain, solution), Linearisation::fixed_point);
  }


  template <int dim>
  Solution
  solve_steady(const Domain<dim>    &domain,
               const Constraints    &constraints,
               const SolverSettings &settings,
               Solution              guess,
               Effort               &effort,
               Log                  &log)
  {
    SteadyProblem<dim> problem(domain, constraints, settings, guess, log);
    problem.solve();
    effort = effort_of(problem.equations, problem.solver);
    return guess;
  }


  template void
  check_data(const Domain<2> &, const Constraints &, Method, double);
  template void
  check_data(const Domain<3> &, const Constraints &, Method, double);
  template Solution
  solve_steady(const Domain<2> &,
               const Constraints &,
               const SolverSettings &,
               Solution,
               Effort &,
               Log &);
  template Solution
  solve_steady(const Domain<3> &,
               const Constraints &,
               const SolverSettings &,
               Solution,
               Effort &,
               Log &);
} // namespace fve
