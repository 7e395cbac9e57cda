#include <fve/base/interrupt.h>
#include <fve/base/vectors.h>
#include <fve/solver/anderson.h>
#include <fve/solver/nonlinear.h>

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace fve
{
  namespace
  {
    /// For a state that is only a guess for another.
    constexpr double rough = 1e-4;

    /// A fixed-point iteration has stalled if so many steps do not halve its residual.
    constexpr unsigned int patience = 15;

    constexpr unsigned int most_drift_steps = 200;
  } // namespace


  template <int dim>
  Iteration<dim>::Iteration(Equations<dim>    &equations,
                            LinearSolver<dim> &solver,
                            Solution          &solution,
                            const double       tolerance)
    : equations(equations)
    , solver(solver)
    , solution(solution)
    , tolerance(tolerance)
  {
    if (equations.limiter)
      equations.limiter->thaw();
    return_to_solution(Linearisation::tangent);
    norms.push_back(residual.norm);
  }


  template <int dim>
  void
  Iteration<dim>::return_to_solution(const Linearisation linearisation)
  {
    equations.linearise(solution, linearisation);
    residual = present_residual();
  }


  template <int dim>
  Residual
  Iteration<dim>::present_residual()
  {
    Residual whole = equations.residual(solution);
    if (!held_back)
      return whole;
    add_multiple(-1, *held_back, whole.values);
    return make_residual(
      std::move(whole.values), equations.constraints.kinds, equations.domain.grid.node_exchange);
  }


  template <int dim>
  double
  Iteration<dim>::wanted(const double accuracy)
  {
    return std::max(accuracy * equations.size(solution, residual), equations.rounding(solution));
  }


  template <int dim>
  bool
  Iteration<dim>::has_converged(const double accuracy)
  {
    check_interrupt(equations.domain.grid.processes());

    // The floor is an estimate, so a residual that has stopped falling near it has reached it.
    const bool   has_settled = norms.size() > 1 && residual.norm > norms.end()[-2] / 2;
    const double limit       = (has_settled ? 10 : 1) * wanted(accuracy);
    if (!(residual.norm <= limit && std::isfinite(limit)))
      return false;
    equations.complete(solution, residual);
    return true;
  }


  template <int dim>
  Array<double>
  Iteration<dim>::moved(const Array<double> &step, const double length) const
  {
    return tabulate(step.size(),
                    [&](const std::size_t i) { return solution.values[i] + length * step[i]; });
  }


  template <int dim>
  bool
  Iteration<dim>::try_values(Array<double>                                values,
                             const Linearisation                          linearisation,
                             const std::function<bool(const Residual &)> &test)
  {
    solution.values.swap(values);
    try
      {
        equations.linearise(solution, linearisation);
        if (Residual next = present_residual(); std::isfinite(next.norm) && (!test || test(next)))
          {
            residual = std::move(next);
            norms.push_back(residual.norm);
            return true;
          }
      }
    catch (const InputError &error)
      {
        obstacle = error.what();
      }
    solution.values.swap(values);
    return false;
  }


  template <int dim>
  std::optional<Array<double>>
  Iteration<dim>::correction(const std::shared_ptr<const SystemMatrix<dim>> &matrix,
                             const double                                    reduction)
  {
    ++equations.n_linearisations;
    try
      {
        return solver.correction(matrix, residual.values, reduction);
      }
    catch (const SolverFailure &error)
      {
        obstacle = error.what();
        return std::nullopt;
      }
  }


  template <int dim>
  bool
  Iteration<dim>::is_anchored()
  {
    const Processes &processes = equations.domain.grid.processes();
    return equations.constraints.is_floating ||
           processes.any(!equations.constraints.dirichlet_values.empty()) ||
           range_of(equations.system().matrix->row_sums(), processes).size() >
             1e-14 * range_of(equations.system().matrix->row_sizes(), processes).size();
  }


  template <int dim>
  bool
  Iteration<dim>::solve_directly()
  {
    try
      {
        solver.solve(equations.system(), wanted(tolerance), solution.values, residual);
      }
    catch (const SolverFailure &error)
      {
        obstacle = error.what();
        return false;
      }
    equations.complete(solution, residual);
    return true;
  }


  template <int dim>
  bool
  Iteration<dim>::newton()
  {
    // Past a kink in the content, the right length may be the ratio of the two capacities.
    return take_newton_steps(tolerance, 30, 1e-6);
  }


  template <int dim>
  bool
  Iteration<dim>::take_newton_steps(const double       accuracy,
                                    const unsigned int most_steps,
                                    const double       shortest_length)
  {
    // Eisenstat and Walker: solve only as far as the linearisation has proved true.
    double forcing = 0.03, length = 1;
    for (unsigned int n_steps = 0; !has_converged(accuracy); ++n_steps)
      {
        const double before = residual.norm;
        if (n_steps == most_steps || length == 0)
          return false;
        const auto step =
          correction(equations.system().matrix, std::max(forcing, 0.3 * wanted(accuracy) / before));
        if (!step)
          return false;

        length  = search_line(*step, std::min(100 * length, 1.), shortest_length);
        forcing = std::min(0.03, 0.3 * std::pow(residual.norm / before, 2));
      }
    return true;
  }


  template <int dim>
  double
  Iteration<dim>::search_line(const Array<double> &step,
                              double               length,
                              const double         shortest_length)
  {
    const Exchange &nodes   = equations.domain.grid.node_exchange;
    const auto      norm_of = [&](const Array<double> &values) {
      return make_residual(values, equations.constraints.kinds, nodes).norm;
    };

    // Where the conductivity grows by decades, so must the residual on the way. Deuflhard's test
    // asks instead that the same matrix would now call for a shorter step.
    const auto matrix    = equations.system().matrix;
    const auto is_better = [&](const Residual &next) {
      if (next.norm < (1 - 1e-4 * length) * residual.norm)
        return true;
      try
        {
          return equations.domain.problem->on_solution.coefficients &&
                 norm_of(solver.correction(matrix, next.values, 0.01)) <
                   (1 - length / 4) * norm_of(step);
        }
      catch (const SolverFailure &)
        {
          return false;
        }
    };

    for (; length >= shortest_length; length /= 3)
      if (try_values(moved(step, length), Linearisation::tangent, is_better))
        return length;

    return_to_solution(Linearisation::tangent);
    norms.push_back(residual.norm);
    return 0;
  }


  template <int dim>
  bool
  Iteration<dim>::continuation()
  {
    const Array<double> given = solution.values;
    const std::size_t   n     = given.size();

    // The level solves the equations once its own residual is held back.
    Array<double>       reached = zeros(n), trend = zeros(n);
    double              share = 0, stride = try_values(reached, Linearisation::tangent) ? 0.125 : 0;
    const Array<double> forcing = residual.values;

    const auto hold = [&](const double next_share, Array<double> &values) {
      Constraints scaled = equations.constraints;
      for (auto &[node, value] : scaled.dirichlet_values)
        value = solution.level + next_share * given[node];
      for (auto &[node, offset] : scaled.offsets.at_nodes)
        offset *= next_share;

      solution.values.swap(values);
      impose(next_share < 1 ? scaled : equations.constraints, equations.domain.grid, solution);
      solution.values.swap(values);
    };

    while (share < 1 && stride > 1e-3)
      {
        const double next = std::min(share + stride, 1.);
        held_back = tabulate(n, [&](const std::size_t i) { return (1 - next) * forcing[i]; });

        Array<double> guess =
          tabulate(n, [&](const std::size_t i) { return reached[i] + (next - share) * trend[i]; });
        hold(next, guess);
        if (!try_values(std::move(guess), Linearisation::tangent) ||
            !take_newton_steps(rough, 8, 0.1))
          {
            stride /= 4;
            continue;
          }

        trend   = tabulate(n, [&](const std::size_t i) {
          return (solution.values[i] - reached[i]) / (next - share);
        });
        reached = solution.values;
        share   = next;
        stride *= 2;
      }

    held_back.reset();
    if (share < 1)
      solution.values = given;
    return_to_solution(Linearisation::tangent);
    return share == 1 && newton();
  }


  template <int dim>
  bool
  Iteration<dim>::fixed_point()
  {
    constexpr auto linearisation = Linearisation::fixed_point;
    return_to_solution(linearisation);

    Anderson      anderson(equations.domain.grid.node_exchange, 8);
    Array<double> best      = solution.values;
    double        best_norm = residual.norm, milestone = residual.norm;
    bool          is_frozen = !equations.have_limiter();

    for (unsigned int n_idle = 0; !has_converged(tolerance); ++n_idle)
      {
        if (n_idle == patience && !is_frozen)
          {
            equations.limiter->freeze();
            is_frozen = true;
            n_idle    = 0;
            anderson.forget();
          }

        const auto step = n_idle < (equations.have_limiter() ? 20 : 1) * patience ?
                            correction(equations.system().matrix, 0.1) :
                            std::nullopt;

        bool has_moved = false;
        if (step)
          {
            Array<double> values = solution.values;
            anderson.advance(values, *step);
            has_moved = try_values(std::move(values), linearisation);
            for (double length = 0.5; !has_moved && length > 1e-3; length /= 4)
              {
                anderson.forget();
                has_moved = try_values(moved(*step, length), linearisation);
              }
          }
        if (!has_moved)
          {
            solution.values = std::move(best);
            return_to_solution(Linearisation::tangent);
            return false;
          }

        if (residual.norm < best_norm)
          {
            best      = solution.values;
            best_norm = residual.norm;
          }
        if (residual.norm < milestone / 2)
          {
            milestone = residual.norm;
            n_idle    = 0;
          }
      }
    return true;
  }


  template <int dim>
  bool
  Iteration<dim>::drift()
  {
    // With this inertia, a step spreads a gain over about a tenth of the domain.
    const double n_across = std::pow(equations.domain.grid.node_exchange.n_global, 1. / dim);
    double       inertia  = std::min(1., 100 / (n_across * n_across));

    constexpr auto linearisation = Linearisation::fixed_point;
    return_to_solution(linearisation);
    for (unsigned int n_steps = 0; !has_converged(rough); ++n_steps)
      {
        if (n_steps == most_drift_steps || inertia > 1e8)
          return false;

        const auto matrix = std::make_shared<SystemMatrix<dim>>(*equations.system().matrix);
        matrix->add_to_diagonal(inertia, matrix->row_sizes());

        const double before = residual.norm;
        const auto   step   = correction(matrix, 1e-3);
        if (step && try_values(moved(*step, 1), linearisation, [&](const Residual &next) {
              return next.norm < 2 * before;
            }))
          inertia = std::max(inertia * std::min(0.5, residual.norm / before), 1e-14);
        else
          {
            return_to_solution(linearisation);
            inertia *= 8;
          }
      }

    return_to_solution(Linearisation::tangent);
    return (!equations.limiter && newton()) || fixed_point();
  }


  template <int dim>
  std::string
  Iteration<dim>::diagnosis() const
  {
    const std::vector<double> last(norms.end() - std::min<std::size_t>(norms.size(), 4),
                                   norms.end());
    const Range               range = range_of(solution.values, equations.domain.grid.processes());
    return fmt::format(
      "The residual began at {:.2e} and ended at {:.2e}, with u from {:g} to {:g}.{}",
      norms.front(),
      fmt::join(last, ", "),
      solution.level + range.lowest,
      solution.level + range.highest,
      obstacle.empty() ? "" : "\n  A step was stopped by this: " + obstacle);
  }


  template class Iteration<2>;
  template class Iteration<3>;
} // namespace fve
