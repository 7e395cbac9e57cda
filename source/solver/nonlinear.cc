#include "base/interrupt.h"
#include "base/vectors.h"
#include "solver/anderson.h"
#include "solver/nodal_damping.h"
#include "solver/nonlinear.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace fve
{
  namespace
  {
    /// A fixed-point iteration has stalled if so many steps do not halve its residual.
    constexpr unsigned int patience = 15;

    /// Each time, a share of the limiter grows at least fourfold.
    constexpr unsigned int most_enforcements = 40;
  } // namespace


  void
  set_scale(const Range &values, Solution &solution)
  {
    const double size =
      Range{solution.baseline + values.lowest, solution.baseline + values.highest}.size();
    solution.scale        = size > 1e-100 ? std::max(values.width(), 1e-3 * size) : 1;
    solution.switch_width = relative_switch_width * solution.scale;
  }


  Iteration::Iteration(Equations    &equations,
                       LinearSolver &solver,
                       Solution     &solution,
                       const double  tolerance)
    : equations(equations)
    , solver(solver)
    , solution(solution)
    , tolerance(tolerance)
  {
    if (equations.limiter)
      equations.limiter->is_frozen = false;

    return_to_solution(Linearisation::tangent);

    // Where A vanishes, no residual holds back a step. The maximum principle does.
    const Problem &problem = equations.discretization.problem;
    if (problem.diffusion_uses_solution && equations.discretization.keeps_bounds() &&
        (equations.storage_factor() > 0 ? !problem.content_drifts() :
                                          !problem.supplies_use_solution))
      {
        allowed = equations.bounds(solution);
        allowed.include(equations.earlier_values);
      }
    norms.push_back(residual.norm);
  }


  void
  Iteration::return_to_solution(const Linearisation linearisation)
  {
    equations.linearise(solution, linearisation);
    residual = present_residual();
  }


  Residual
  Iteration::present_residual()
  {
    Residual whole = equations.residual(solution);
    if (!held_back)
      return whole;
    add_multiple(-1, *held_back, whole.values);
    return equations.as_residual(std::move(whole.values));
  }


  double
  Iteration::recent_norm() const
  {
    return *std::max_element(norms.end() - std::min<std::size_t>(norms.size(), 5), norms.end());
  }


  double
  Iteration::wanted(const double accuracy)
  {
    return std::max(accuracy * equations.size(solution, residual), equations.rounding(solution));
  }


  bool
  Iteration::has_converged(const double accuracy)
  {
    check_interrupt(equations.discretization.nodes.processes());

    // The floor is an estimate, so a residual that has stopped falling near it has reached it.
    const bool   has_settled = norms.size() > 1 && residual.norm > norms.end()[-2] / 2;
    const double limit       = (has_settled ? 10 : 1) * wanted(accuracy);
    if (!std::isfinite(limit))
      return false;

    if (residual.norm < least_residual)
      return true;

    // A law may have rounding errors of its own, which only the corrections show.
    if (has_settled && !equations.limiter && latest_change <= accuracy * solution.scale)
      return true;

    // The rounding floor grows with u, so values that have run away would seem to have converged.
    const bool trusts_floor = !equations.discretization.problem.is_nonlinear() ||
                              latest_change <= 1e-6 * solution.scale ||
                              residual.norm <= 1e3 * accuracy * equations.size(solution, residual);
    return residual.norm <= limit && trusts_floor &&
           equations.imbalance(solution, residual.values) <= 100 * accuracy;
  }


  Settled
  Iteration::finish()
  {
    return settle(equations, solver, solution, std::move(residual), tolerance);
  }


  bool
  Iteration::restart(Array<double> values)
  {
    latest_change = HUGE_VAL;
    if (try_values(std::move(values), Linearisation::tangent))
      return true;
    return_to_solution(Linearisation::tangent);
    return false;
  }


  Array<double>
  Iteration::damped(Array<double> step)
  {
    if (allowed.width() >= 0 && (std::isfinite(allowed.lowest) || std::isfinite(allowed.highest)))
      for_each_index(step.size(), [&](const Index i) {
        // The scheme itself may overshoot, so a node whose residual pushes it on may go further.
        const double value  = solution.values[i];
        const double margin = residual.values[i] * step[i] > 0 ? 0.5 * solution.scale : 0;
        step[i]             = std::clamp(step[i],
                             std::min(allowed.lowest - margin - value, 0.),
                             std::max(allowed.highest + margin - value, 0.));
      });

    try
      {
        return damp_at_nodes(equations, solution, step);
      }
    catch (const InputError &) // which the line search will meet too
      {
        return step;
      }
  }


  Array<double>
  Iteration::moved(const Array<double> &step, const double length) const
  {
    return tabulate(step.size(),
                    [&](const std::size_t i) { return solution.values[i] + length * step[i]; });
  }


  bool
  Iteration::try_values(Array<double>                                values,
                        const Linearisation                          linearisation,
                        const std::function<bool(const Residual &)> &test)
  {
    const Array<double> sides = equations.discretization.sides_of_poles(solution);
    solution.values.swap(values);
    if (passes_pole(equations, sides, solution))
      {
        obstacle = "u would pass a pole of the data.";
        solution.values.swap(values);
        return false;
      }

    if (const auto refusal = equations.try_to_linearise(solution, linearisation))
      obstacle = refusal->what();
    else if (Residual next = present_residual(); std::isfinite(next.norm) && (!test || test(next)))
      {
        residual = std::move(next);
        norms.push_back(residual.norm);
        return true;
      }
    solution.values.swap(values);
    return false;
  }


  std::optional<Array<double>>
  Iteration::correction(const std::shared_ptr<const SystemMatrix> &matrix, const double reduction)
  {
    ++equations.n_linearisations;
    try
      {
        Array<double> step = solver.correction(matrix, residual.values, reduction);

        // Once the norm is small, what is left lies in control volumes too small to show in it.
        if (residual.norm <= 10 * wanted(tolerance))
          {
            const double  before = equations.imbalance(solution, residual.values);
            Array<double> rest = residual.values, change = step;
            for (unsigned int pass = 0; pass < 5 && before > 100 * tolerance; ++pass)
              {
                add_multiple(-1, matrix->times(change), rest);
                if (equations.imbalance(solution, rest) <= 0.01 * before)
                  break;
                add_multiple(1, change = solver.correction(matrix, rest, 1e-6), step);
              }
          }
        latest_change = range_of(step, equations.discretization.nodes.processes()).size();
        return step;
      }
    catch (const SolverFailure &error)
      {
        obstacle = error.what();
        return std::nullopt;
      }
  }


  bool
  Iteration::is_anchored()
  {
    const Processes &processes = equations.discretization.nodes.processes();
    return equations.constraints.is_floating ||
           processes.any(!equations.constraints.dirichlet_values.empty()) ||
           range_of(equations.system().matrix->row_sums(), processes).size() >
             1e-14 * range_of(equations.system().matrix->row_sizes(), processes).size();
  }


  bool
  Iteration::solve_directly()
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
    return true;
  }


  bool
  Iteration::solve()
  {
    // The edge of a switched region moves by one node a step, unless `sharpen` leads the way.
    const unsigned int most_steps =
      equations.discretization.problem.switches_with_solution ? 20 : 40;
    return equations.limiter ? take_fixed_point_steps(tolerance) :
                               take_newton_steps(tolerance, most_steps, 1e-6);
  }


  bool
  Iteration::take_newton_steps(const double       accuracy,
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
          correction(equations.system().matrix,
                     std::max(forcing, std::min(0.3 * wanted(accuracy) / before, 0.1)));
        if (!step)
          return false;

        // A residual that has come back to what it was is going round in a circle.
        const bool circles = n_steps > 3 && std::abs(before / norms.end()[-3] - 1) < 0.1;
        length             = search_line(
          damped(*step), circles ? 0.5 : std::min(100 * length, 1.), shortest_length, !circles);
        forcing = std::min(0.03, 0.3 * std::pow(residual.norm / before, 2));
      }
    return true;
  }


  double
  Iteration::search_line(const Array<double> &step,
                         double               length,
                         const double         shortest_length,
                         const bool           may_rise)
  {
    // Where the conductivity grows by decades, so must the residual on the way. Deuflhard's test
    // asks instead that the same matrix would now call for a shorter step.
    const auto matrix = equations.system().matrix;
    // A front moves on by a node at a time, and the residual need not fall until it has arrived.
    const bool has_fronts =
      needs_nodal_damping(equations.discretization.problem, equations.storage_factor() > 0);

    const double enough =
      std::max(10 * wanted(tolerance), has_fronts && may_rise ? 3 * recent_norm() : 0);

    const auto is_better = [&](const Residual &next) {
      if (next.norm < std::max((1 - 1e-4 * length) * residual.norm, enough))
        return true;
      try
        {
          return equations.discretization.problem.on_solution.coefficients &&
                 equations.as_residual(solver.correction(matrix, next.values, 0.01)).norm <
                   (1 - length / 4) * equations.as_residual(step).norm;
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


  bool
  Iteration::take_fixed_point_steps(const double accuracy)
  {
    constexpr auto linearisation = Linearisation::fixed_point;
    return_to_solution(linearisation);

    Anderson      anderson(equations.discretization.nodes.node_exchange, 8);
    Array<double> best      = solution.values;
    double        best_norm = residual.norm, milestone = residual.norm;
    const double  first_norm = residual.norm;
    bool          is_frozen = false, has_own_matrix = false;

    latest_change = HUGE_VAL;
    for (unsigned int n_idle = 0, n_enforcements = 0;; ++n_idle)
      {
        // An overshoot is real once it is larger than what the iteration still changes.
        const bool is_done = has_converged(accuracy);
        if (n_enforcements < most_enforcements &&
            equations.enforce_bounds(solution, is_done ? 0 : latest_change))
          {
            ++n_enforcements;
            residual = present_residual();
            norms.push_back(residual.norm);
            best      = solution.values;
            best_norm = milestone = residual.norm;
            n_idle                = 0;
            anderson.forget();
          }
        else if (is_done)
          return true;

        // Upwinding is a poor guide where the flow returns on itself. That shows at once, or else
        // when the frozen limiter stalls too.
        if (equations.have_limiter() && n_idle == (is_frozen ? 3 : 1) * patience &&
            !(is_frozen && has_own_matrix))
          {
            if (!has_own_matrix && (is_frozen || best_norm > 0.1 * first_norm))
              {
                has_own_matrix = true;
                restart(best);
              }
            else
              equations.limiter->is_frozen = is_frozen = true;
            n_idle = 0;
            anderson.forget();
          }
        if (has_own_matrix)
          anderson.forget();

        if (n_idle >= (equations.have_limiter() ? 20 : 1) * patience ||
            !take_anderson_step(has_own_matrix ? correction(equations.limited_matrix(), 1e-4) :
                                                 correction(equations.system().matrix, 0.1),
                                anderson))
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
  }


  bool
  Iteration::take_anderson_step(const std::optional<Array<double>> &step, Anderson &anderson)
  {
    if (!step)
      return false;

    // Extrapolation suits only laws that are nearly straight over a step.
    const Array<double> plain = damped(*step);
    if (equations.discretization.nodes.processes().any(plain != *step))
      anderson.forget();

    const auto is_tame = [&, limit = 10 * recent_norm()](const Residual &next) {
      return !equations.discretization.problem.is_nonlinear() || next.norm < limit;
    };
    Array<double> values = solution.values;
    anderson.advance(values, plain);
    bool has_moved = try_values(std::move(values), Linearisation::fixed_point, is_tame);
    for (double length = 1; !has_moved && length > 1e-3; length /= 4)
      {
        anderson.forget();
        has_moved = try_values(moved(plain, length), Linearisation::fixed_point, is_tame);
      }
    if (!has_moved)
      return_to_solution(Linearisation::fixed_point);
    return has_moved;
  }


  std::string
  Iteration::diagnosis() const
  {
    const std::vector<double> last(norms.end() - std::min<std::size_t>(norms.size(), 4),
                                   norms.end());
    const Range range = range_of(solution.values, equations.discretization.nodes.processes());
    return fmt::format(
             "The residual began at {:.2e} and ended at {:.2e}, with u from {:g} to {:g}.{}",
             norms.front(),
             fmt::join(last, ", "),
             solution.baseline + range.lowest,
             solution.baseline + range.highest,
             obstacle.empty() ? "" : "\n  A step was stopped by this: " + obstacle) +
           (equations.discretization.degree > 1 ?
              "\n  Fronts that the cells do not resolve need Discretization/Degree = 1." :
              "");
  }
} // namespace fve
