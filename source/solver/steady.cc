#include "base/vectors.h"
#include "discretization/floating.h"
#include "discretization/initial_values.h"
#include "discretization/integrate.h"
#include "discretization/nodal_terms.h"
#include "discretization/value_bounds.h"
#include "solver/nodal_damping.h"
#include "solver/nonlinear.h"
#include "solver/stability.h"
#include "solver/steady.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    /// Sets the solution to a constant at which the data make sense, and linearises there. Prefers
    /// one at which A vanishes nowhere. Returns the constant.
    template <int dim>
    double
    find_constant(Equations<dim> &equations, Solution &solution)
    {
      const Constraints &constraints = equations.constraints;
      const Problem     &problem     = *equations.domain.problem;
      const double       mean        = constraints.mean_boundary_value;

      const auto take = [&](const double constant) {
        Range range = constraints.boundary_range;
        range.include(constant);
        solution.baseline = baseline_for(range, constant);
        solution.values =
          tabulate(equations.domain.grid.positions.size(),
                   [value = constant - solution.baseline](std::size_t) { return value; });
        set_scale({range.lowest - solution.baseline, range.highest - solution.baseline}, solution);
        equations.linearise(solution, Linearisation::fixed_point);
        return constant;
      };

      std::vector<double> shifts{0};
      if (problem.on_solution.of_flows())
        for (const double size : {1., 0.5, 1e-2, 10., 300., 1e3, 1e5})
          shifts.insert(shifts.end(), {size, -size});

      std::optional<InputError> first_refusal;
      std::optional<double>     dry;
      for (const double shift : shifts)
        try
          {
            take(mean + shift);
            if (!problem.diffusion_uses_solution || !equations.have_empty_rows())
              return mean + shift;
            dry = dry.value_or(mean + shift);
          }
        catch (const InputError &error)
          {
            first_refusal = first_refusal.value_or(error);
          }
      if (!dry)
        throw InputError(*first_refusal);
      return take(*dry);
    }


    /// The mean of A's trace over the domain, where u is this constant. Zero if it makes no sense.
    template <int dim>
    double
    mean_diffusion(const Domain<dim> &domain, const Solution &like, const double constant)
    {
      const Rule<dim> &centre = Rules<dim>::get(1).on_cell;

      Solution solution(like.method, like.time, constant);
      solution.values = zeros(like.values.size());
      solution.scale  = like.scale;
      try
        {
          return mean_over_domain(domain, solution, centre, [&](CellBatch<dim> &cells) {
            return [a = cells.diffusion(centre)[0]](const RulePoint<dim> &) {
              Batch trace = 0.;
              for (int d = 0; d < dim; ++d)
                trace += a[d][d];
              return trace;
            };
          });
        }
      catch (const InputError &)
        {
          return 0;
        }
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
        , allows_unstable(settings.allow_unstable)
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

        const Settled settled =
          domain.problem->on_solution.of_flows() ? solve_nonlinear(guess) : solve_linear(guess);
        if (settled.rounding_hides_flows())
          warn_of_rounding(settled);
        warn_of_overshoot();
        if (constraints.is_floating)
          solution.baseline = -mean_value(domain, solution.values);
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
          return guess.values[node] + (guess.baseline - solution.baseline);
        });
        impose(constraints, domain.grid, solution);
      }


      Residual
      linear_residual()
      {
        return equations.system().residual(solution.values, constraints.kinds);
      }


      /// The tolerance counts from a constant, so that it means the same with any guess.
      Settled
      solve_linear(const Solution &guess)
      {
        find_constant(equations, solution);
        impose(constraints, domain.grid, solution);
        Residual     residual = linear_residual();
        const double initial  = residual.norm;
        const double wanted   = (equations.have_limiter() ? 1e-3 : tolerance) * initial;
        if (has_values(guess) && initial > 0)
          {
            take_values(guess);
            residual = linear_residual();
          }
        if (!is_acceptable())
          throw SolverFailure(no_stable_state());

        solver.solve(equations.system(), wanted, solution.values, residual);
        if (!constraints.is_floating && change_baseline())
          solver.solve(equations.system(), wanted, solution.values, residual = linear_residual());
        if (!equations.have_limiter())
          return settle(equations, solver, solution, std::move(residual), tolerance);

        Iteration<dim> iteration(equations, solver, solution, tolerance);
        if (!iteration.solve())
          throw SolverFailure("The limiter did not converge. " + iteration.diagnosis() +
                              "\n  Refine the mesh, raise Solver/Tolerance, or set "
                              "Discretization/Advection = upwind.");
        return iteration.finish();
      }

      bool
      is_acceptable()
      {
        return allows_unstable || is_stable(equations, solver, solution);
      }

      std::string
      no_stable_state() const
      {
        return "No stable steady state was found: a source or a negative reaction grows with u "
               "faster than it can be led away.\n  Weaken that term, or follow the solution in "
               "time. If an unstable state is meant, set Solver/Allow unstable = true.";
      }

      /// A reaction can take u where no boundary value lies: far from the baseline, or near zero.
      /// Deviations from there need the digits.
      bool
      change_baseline()
      {
        const Range  range  = range_of(solution.values, processes);
        const bool   is_far = std::abs(range.lowest) > 100 * range.width();
        const double baseline =
          baseline_for({solution.baseline + range.lowest, solution.baseline + range.highest},
                       solution.baseline + (is_far ? range.lowest : 0));
        if (baseline == solution.baseline)
          return false;

        for (double &value : solution.values)
          value += solution.baseline - baseline;
        solution.baseline = baseline;
        impose(constraints, domain.grid, solution);
        equations.forget_flows();
        equations.linearise(solution, Linearisation::tangent);
        return true;
      }

      void
      warn_of_rounding(const Settled &settled)
      {
        // In a constant, and between pieces that do not touch, nothing flows and rounding is all.
        const bool has_pieces = processes.any(
          std::any_of(domain.pieces.begin(), domain.pieces.end(), [](const unsigned int piece) {
            return piece > 0;
          }));
        const Range range = range_of(solution.values, processes);
        const bool  is_constant =
          range.width() <= 1e-14 * (std::abs(solution.baseline) + range.size());
        if (!has_pieces && !is_constant)
          log.warn(fmt::format(
            "rounding leaves the outflows uncertain by {:.1e}, and they total {:.1e}.\n  Lessen "
            "the contrast in the data, or remove the cells that stand for an insulator.",
            settled.uncertainty,
            settled.total_flow));
      }


      void
      warn_of_overshoot()
      {
        // Supplies that use u bound only their own linearisation.
        if (solution.method != Method::fve || constraints.is_floating ||
            domain.problem->supplies_use_solution)
          return;

        const Range  values = range_of(solution.values, processes);
        const Range  bounds = equations.bounds(solution);
        const double excess = overshoot(values, bounds);
        if (excess > 1e-8 * (std::abs(solution.baseline) + values.size()))
          solution.overshoot = excess / values.width();
        if (solution.overshoot > grave_overshoot)
          log.warn(fmt::format(
            "the solution overshoots: it runs from {:g} to {:g}, and the true one stays within "
            "{:g} to {:g}.\n  Refine the mesh, or set Discretization/Monotone = true.",
            solution.baseline + values.lowest,
            solution.baseline + values.highest,
            solution.baseline + bounds.lowest,
            solution.baseline + bounds.highest));
      }


      Settled
      solve_nonlinear(const Solution &guess)
      {
        double constant   = constraints.mean_boundary_value;
        solution.baseline = baseline_for(constraints.boundary_range, constant);
        if (!(has_values(guess) && makes_sense([&] { take_values(guess); })))
          {
            if (domain.problem->has_first_guess)
              {
                solution.values = tabulate(domain.grid.positions.size(), [&](std::size_t) {
                  return constant - solution.baseline;
                });
                take_values(initial_values(domain, solution));
              }
            else
              {
                constant = find_constant(equations, solution);
                smooth_boundary_values();
              }
          }

        // The baseline and the width of a switch go by the answer.
        for (unsigned int round = 0;; ++round)
          {
            set_scale(range_of(solution.values, processes), solution);
            const double   scale = solution.scale;
            Iteration<dim> iteration(equations, solver, solution, tolerance);
            iterate(iteration, constant);

            Solution next(solution.method, solution.time, solution.baseline);
            set_scale(range_of(solution.values, processes), next);
            const bool has_wrong_width = domain.problem->switches_with_solution &&
                                         std::abs(std::log10(next.scale / scale)) > 1;
            if (round == 2 || !(change_baseline() || has_wrong_width))
              return iteration.finish();
          }
      }

      /// Whether the data do, once `change` has changed the solution.
      template <typename Change>
      bool
      makes_sense(const Change &change)
      {
        try
          {
            change();
            set_scale(range_of(solution.values, processes), solution);
            equations.linearise(solution, Linearisation::tangent);
            return true;
          }
        catch (const InputError &)
          {
            return false;
          }
      }


      /// A jump from the Dirichlet values to the constant grows steeper with the mesh, and would
      /// mislead Newton's method. The flows of the constant, which the equations have, spread it
      /// out first.
      void
      smooth_boundary_values()
      {
        const Solution constant = solution;
        impose(constraints, domain.grid, solution);
        if (range_of(solution.values, processes).width() == 0)
          return;

        ++equations.n_linearisations;

        const Array<double> start = solution.values;
        const Array<double> sides =
          domain.problem->has_poles ? sides_of_poles(domain, constant) : Array<double>();
        const Array<double> step =
          solver.correction(equations.system().matrix, linear_residual().values, 1e-5);
        for (const double length : {1., 0.5, 0.1, 0.})
          if (makes_sense([&] { add_multiple(length, step, solution.values = start); }) &&
              !(domain.problem->has_poles && passes_pole(equations, sides, solution)))
            return;
      }

      /// Tries ever sturdier ways to a stable state.
      void
      iterate(Iteration<dim> &iteration, const double constant)
      {
        const Problem      &problem = *domain.problem;
        const Array<double> first   = solution.values;

        const auto sharpens = [&] {
          log.note("The iteration stalls, so it starts again from smoother data.");
          double added = 0;
          for (const double value : {constant,
                                     constraints.boundary_range.lowest,
                                     constraints.boundary_range.highest,
                                     solution.baseline + range_of(first, processes).highest})
            if (problem.diffusion_uses_solution && std::isfinite(value))
              added = std::max(added, mean_diffusion(domain, solution, value));
          return iteration.restart(first) && iteration.sharpen(added);
        };
        const auto continues = [&] {
          log.note("Newton's method stalls, so the data are brought in by continuation.");
          if (iteration.continuation(constant))
            return true;
          log.note("Continuation stalls, so fixed-point steps take over.");
          return iteration.fixed_point();
        };

        const bool is_anchored = iteration.is_anchored();
        const bool has_root =
          (is_anchored && iteration.solve()) ||
          ((problem.diffusion_uses_solution || problem.switches_with_solution) && sharpens()) ||
          (is_anchored && !equations.limiter && continues());
        if (has_root && is_acceptable())
          return;

        log.note("The solution drifts towards a steady state in pseudo-time.");
        if (has_root)
          iteration.restart(first);
        const bool has_settled = iteration.pseudo_transient_continuation();
        if (has_settled && is_acceptable())
          return;

        throw SolverFailure(
          has_root || has_settled ?
            no_stable_state() :
            "The nonlinear iteration did not converge. " + iteration.diagnosis() +
              "\n  There may be no stable steady state, as when a source grows with u faster than "
              "it can be led away.\n  Weaken that term, give an Initial value near the answer, or "
              "follow the solution in time.");
      }

      const Domain<dim> &domain;
      const Constraints &constraints;
      const Processes   &processes;
      const double       tolerance;
      const bool         allows_unstable;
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
      find_constant(equations, solution);
    else
      {
        solution.values = zeros(domain.grid.positions.size());
        equations.linearise(initial_values(domain, solution), Linearisation::fixed_point);
      }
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
