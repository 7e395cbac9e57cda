#include "base/vectors.h"
#include "solver/nodal_damping.h"
#include "solver/nonlinear.h"
#include "solver/stability.h"
#include "solver/steady.h"
#include "solver/value_bounds.h"

#include <boost/math/tools/toms748_solve.hpp>
#include <fmt/format.h>

namespace fve
{
  namespace
  {
    /// Where only Sources and wells fix the level: the constant at which all inflows cancel, if one
    /// is found. Far from it, as below a river's bed, Newton's method would have nothing to go by.
    std::optional<double>
    find_balanced_level(const Equations &equations, const Surroundings &surroundings)
    {
      const Discretization &discretization = equations.discretization;
      if (!discretization.problem.supplies_use_solution ||
          discretization.problem.source_names.empty() ||
          equations.constraints.boundary_range.width() >= 0)
        return std::nullopt;

      const auto inflow = [&](const double level) {
        return discretization.net_inflow_at(level, surroundings);
      };
      try
        {
          double near = 0, at_near = inflow(near);
          for (int power = 0; power < 8 && at_near != 0; ++power)
            {
              const double far = std::copysign(std::pow(10., power), at_near), at_far = inflow(far);
              if (at_far * at_near < 0)
                {
                  std::uintmax_t most_steps = 20;
                  const auto [low, high] =
                    boost::math::tools::toms748_solve(inflow,
                                                      std::min(near, far),
                                                      std::max(near, far),
                                                      near < far ? at_near : at_far,
                                                      near < far ? at_far : at_near,
                                                      boost::math::tools::eps_tolerance<double>(12),
                                                      most_steps);
                  return (low + high) / 2;
                }
              std::tie(near, at_near) = std::pair(far, at_far);
            }
        }
      catch (const InputError &) // the data make no sense at some level
        {
        }
      return std::nullopt;
    }


    /// Sets the solution to a constant at which the data make sense, and linearises there. Prefers
    /// one at which A vanishes nowhere. Returns the constant.
    double
    find_constant(Equations &equations, Solution &solution)
    {
      const Constraints &constraints = equations.constraints;
      const Problem     &problem     = equations.discretization.problem;
      const double       mean =
        find_balanced_level(equations, solution).value_or(constraints.mean_boundary_value);

      const auto take = [&](const double constant) {
        Range range = constraints.boundary_range;
        range.include(constant);
        solution.baseline = baseline_for(range, constant);
        solution.values =
          tabulate(equations.discretization.nodes.n_local_nodes(),
                   [value = constant - solution.baseline](std::size_t) { return value; });
        set_scale({range.lowest - solution.baseline, range.highest - solution.baseline}, solution);
        return equations.try_to_linearise(solution, Linearisation::fixed_point);
      };

      std::vector<double> shifts{0};
      if (problem.on_solution.of_flows())
        for (const double size : {1., 0.5, 1e-2, 10., 300., 1e3, 1e5})
          shifts.insert(shifts.end(), {size, -size});

      std::optional<InputError> first_refusal;
      std::optional<double>     dry;
      for (const double shift : shifts)
        if (const std::optional<InputError> refusal = take(mean + shift))
          first_refusal = first_refusal.value_or(*refusal);
        else if (!problem.diffusion_uses_solution || !equations.have_empty_rows())
          return mean + shift;
        else
          dry = dry.value_or(mean + shift);
      if (!dry)
        throw InputError(*first_refusal);
      take(*dry);
      return *dry;
    }


  } // namespace


  class SteadyProblem
  {
  public:
    SteadyProblem(const Discretization &discretization,
                  const Constraints    &constraints,
                  const SolverSettings &settings,
                  Solution             &solution,
                  Log                  &log)
      : equations(discretization, constraints)
      , solver(discretization.make_solver(constraints.kinds, settings, log))
      , discretization(discretization)
      , constraints(constraints)
      , processes(discretization.nodes.processes())

      , allows_unstable(settings.allow_unstable)
      , solution(solution)
      , log(log)
    {
    }

    /// If the solution `is_near`, it is that of a neighbouring problem.
    void
    solve(const double wanted_tolerance, const bool is_near)
    {
      tolerance          = wanted_tolerance;
      const double shift = constraints.is_floating ? discretization.cancelling_source(solution) : 0;
      solution.source_shift = shift;
      if (!(is_near && follow()))
        {
          const Solution guess  = std::move(solution);
          solution              = Solution(guess.method, guess);
          solution.source_shift = shift;
          settled = discretization.problem.on_solution.of_flows() ? solve_nonlinear(guess) :
                                                                    solve_linear(guess);
        }
      if (constraints.is_floating)
        solution.baseline = -discretization.mean_value(solution.values);
    }

    void
    warn()
    {
      if (settled.rounding_hides_flows())
        warn_of_rounding();
      warn_of_overshoot();
    }

    Equations    equations;
    LinearSolver solver;

  private:
    /// Goes straight on from the solution, and says whether that has led to a stable one.
    bool
    follow()
    {
      Solution start = solution;
      impose(constraints, discretization.nodes, solution);
      set_scale(range_of(solution.values, processes), solution);
      try
        {
          Iteration iteration(equations, solver, solution, tolerance);
          if ((equations.are_linear() ? iteration.solve_directly() : iteration.solve()) &&
              is_acceptable())
            {
              settled = iteration.finish();
              return true;
            }
        }
      catch (const InputError &) // which another start may not meet
        {
        }
      solution = std::move(start);
      return false;
    }

    void
    take_values(const Solution &guess)
    {
      solution.values = tabulate(guess.values.size(), [&](const std::size_t node) {
        return guess.values[node] + (guess.baseline - solution.baseline);
      });
      impose(constraints, discretization.nodes, solution);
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
      impose(constraints, discretization.nodes, solution);
      Residual     residual = linear_residual();
      const double initial  = residual.norm;
      const double wanted   = (equations.have_limiter() ? 1e-3 : tolerance) * initial;
      if (processes.any(!guess.values.empty()) && initial > 0)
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

      Iteration iteration(equations, solver, solution, tolerance);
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
      impose(constraints, discretization.nodes, solution);

      equations.linearise(solution, Linearisation::tangent);
      return true;
    }

    void
    warn_of_rounding()
    {
      // In a constant, and between pieces that do not touch, nothing flows and rounding is all.

      const Range range = range_of(solution.values, processes);
      const bool  is_constant =
        range.width() <= 1e-14 * (std::abs(solution.baseline) + range.size());
      if (!discretization.has_pieces && !is_constant)
        log.warn(fmt::format(
          "rounding leaves the outflows uncertain by {:.1e}, and they total {:.1e}.\n  Lessen "
          "the contrast in the data, or remove the cells that stand for an insulator.",
          settled.uncertainty,
          settled.total_flow));
    }

    void
    warn_of_overshoot()
    {
      // With u in the supplies, the bounds would be those of the linearisation alone.
      if (!discretization.keeps_bounds() || constraints.is_floating ||
          discretization.problem.supplies_use_solution)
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
      if (!(processes.any(!guess.values.empty()) && makes_sense([&] { take_values(guess); })))
        {
          if (discretization.problem.has_first_guess)
            {
              solution.values = tabulate(discretization.nodes.n_local_nodes(),
                                         [&](std::size_t) { return constant - solution.baseline; });
              take_values(discretization.initial_values(solution, {}));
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
          const double scale = solution.scale;
          Iteration    iteration(equations, solver, solution, tolerance);
          iterate(iteration, constant);

          Solution next(solution.method, solution.time, solution.baseline);
          set_scale(range_of(solution.values, processes), next);
          const bool has_wrong_width = discretization.problem.switches_with_solution &&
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
      change();
      set_scale(range_of(solution.values, processes), solution);
      return !equations.try_to_linearise(solution, Linearisation::tangent);
    }

    /// A jump from the Dirichlet values to the constant grows steeper with the mesh, and would
    /// mislead Newton's method. The flows of the constant, which the equations have, spread it
    /// out first.
    void
    smooth_boundary_values()
    {
      const Solution constant = solution;
      impose(constraints, discretization.nodes, solution);
      if (range_of(solution.values, processes).width() == 0)
        return;

      ++equations.n_linearisations;

      const Array<double> start = solution.values;
      const Array<double> sides = discretization.sides_of_poles(constant);
      const Array<double> step =
        solver.correction(equations.system().matrix, linear_residual().values, 1e-5);
      for (const double length : {1., 0.5, 0.1, 0.})
        if (makes_sense([&] { add_multiple(length, step, solution.values = start); }) &&
            !passes_pole(equations, sides, solution))
          return;
    }

    void
    iterate(Iteration &iteration, const double constant)
    {
      const Iteration::Root root = iteration.find_steady_state(
        constant, [&] { return is_acceptable(); }, log);
      if (root == Iteration::Root::unacceptable)
        throw SolverFailure(no_stable_state());
      if (root == Iteration::Root::none)
        throw SolverFailure("The nonlinear iteration did not converge. " + iteration.diagnosis() +
                            "\n  There may be no stable steady state, as when a source grows "
                            "with u faster than it can be led away.\n  Weaken that term, give an "
                            "Initial value near the answer, or follow the solution in time.");
    }

    const Discretization &discretization;
    const Constraints    &constraints;
    const Processes      &processes;
    double                tolerance = 0;
    const bool            allows_unstable;
    Solution             &solution;
    Log                  &log;
    Settled               settled;
  };


  void
  check_data(const Discretization &discretization,
             const Constraints    &constraints,
             const Surroundings   &surroundings)
  {
    Equations equations(discretization, constraints);
    Solution  solution(discretization.method, surroundings);
    if (discretization.problem.is_transient)
      equations.set_storage(1, zeros(discretization.nodes.n_local_nodes()));

    if (discretization.problem.is_transient ? discretization.problem.starts_steady :
                                              !discretization.problem.has_first_guess)
      find_constant(equations, solution);
    else
      {
        solution.values = zeros(discretization.nodes.n_local_nodes());
        equations.linearise(discretization.initial_values(solution, {}),
                            Linearisation::fixed_point);
      }
  }


  SteadyState::SteadyState(const Discretization &discretization,
                           Constraints           first_constraints,
                           const SolverSettings &settings,
                           Solution              guess,
                           Log                  &log)
    : solution(std::move(guess))
    , constraints(std::move(first_constraints))
    , discretization(discretization)
    , settings(settings)
    , log(log)
  {
  }


  SteadyState::~SteadyState() = default;


  void
  SteadyState::solve(const double tolerance)
  {
    const Problem &posed = discretization.problem;
    if (posed.needs_other_cases() || posed.duration > 0)
      {
        Constraints now = discretization.make_constraints(solution);
        discretization.remove_null_space(solution, now);
        if (now.is_floating != constraints.is_floating)
          problem.reset();
        constraints = std::move(now);
      }

    const bool is_near = problem != nullptr;
    if (!problem)
      problem =
        std::make_unique<SteadyProblem>(discretization, constraints, settings, solution, log);
    problem->solve(tolerance, is_near);
  }


  void
  SteadyState::warn()
  {
    problem->warn();
  }


  Equations &
  SteadyState::equations()
  {
    return problem->equations;
  }


  Effort
  SteadyState::effort() const
  {
    return effort_of(problem->equations, problem->solver);
  }


  Task
  task_of(SteadyState &state)
  {
    return {&state.solution,
            [&](const double tolerance) { state.solve(tolerance); },
            [&]() -> Equations & { return state.equations(); }};
  }
} // namespace fve
