#include "base/vectors.h"
#include "solver/nonlinear.h"

// What an Iteration tries where Newton's method stalls. Most lead from an easy problem to the given
// one.

namespace fve
{
  namespace
  {
    /// For a state that is only a guess for another.
    constexpr double rough = 1e-4;

    constexpr unsigned int most_pseudo_steps = 200;


    /// The mean of A's trace where u is this constant. Zero if it makes no sense there.
    double
    mean_diffusion(const Discretization &discretization,
                   const Solution       &like,
                   const double          constant)
    {
      Solution solution(like.method, like, constant);
      solution.values = zeros(like.values.size());
      solution.scale  = like.scale;
      try
        {
          return discretization.mean_diffusion(solution);
        }
      catch (const InputError &)
        {
          return 0;
        }
    }
  } // namespace


  auto
  Iteration::find_steady_state(const double                 constant,
                               const std::function<bool()> &is_acceptable,
                               Log                         &log) -> Root
  {
    const Discretization &discretization = equations.discretization;
    const Problem        &problem        = discretization.problem;
    const Array<double>   first          = solution.values;
    const auto            sharpens       = [&] {
      log.note("The iteration stalls, so it starts again from smoother data.");
      const Range &boundary = equations.constraints.boundary_range;
      const double highest =
        solution.baseline + range_of(first, discretization.nodes.processes()).highest;
      double added = 0;
      for (const double value : {constant, boundary.lowest, boundary.highest, highest})
        if (problem.diffusion_uses_solution && std::isfinite(value))
          added = std::max(added, mean_diffusion(discretization, solution, value));
      return restart(first) && sharpen(added);
    };
    const auto continues = [&] {
      log.note("Newton's method stalls, so the data are brought in by continuation.");
      if (continuation(constant))
        return true;
      log.note("Continuation stalls, so fixed-point steps take over.");
      return take_fixed_point_steps(tolerance);
    };

    const bool is_regular = is_anchored();
    const bool has_root =
      (is_regular && solve()) ||
      ((problem.diffusion_uses_solution || problem.switches_with_solution) && sharpens()) ||
      (is_regular && !equations.limiter && continues());
    if (has_root && is_acceptable())
      return Root::acceptable;

    log.note("The solution moves towards a steady state in pseudo-time.");
    if (has_root)
      restart(first);
    const bool has_settled = pseudo_transient_continuation();
    if (has_settled && is_acceptable())
      return Root::acceptable;
    return has_root || has_settled ? Root::unacceptable : Root::none;
  }


  bool
  Iteration::sharpen(const double added_diffusion)
  {
    const double sharpest = solution.switch_width;
    const double least    = added_diffusion > 0 ? 1e-12 : relative_switch_width;

    Array<double> reached   = solution.values;
    const auto    solves_at = [&](const double smoothing) {
      solution.switch_width    = std::max(sharpest, smoothing * solution.scale);
      solution.added_diffusion = smoothing * added_diffusion;
      return restart(reached) && (equations.limiter ? take_fixed_point_steps(0.01 * rough) :
                                                         take_newton_steps(0.01 * rough, 15, 1e-3));
    };

    // The ramps start as wide as the way that u has to go.
    double smoothing = 1;
    if (equations.discretization.problem.switches_with_solution &&
        correction(equations.system().matrix, 0.01))
      smoothing = std::clamp(latest_change / solution.scale, 1., 1e6);
    while (smoothing < 1e7 && !solves_at(smoothing))
      smoothing *= 100;

    for (double factor = 0.1; smoothing < 1e7 && smoothing > 0 && factor < 0.9;)
      {
        reached = solution.values;
        for (; factor < 0.9; factor = std::sqrt(factor))
          if (const double next = smoothing * factor < least ? 0 : smoothing * factor;
              solves_at(next))
            {
              smoothing = next;
              factor    = std::max(std::pow(factor, 1.5), 0.03);
              break;
            }
          else if (smoothing < 1e-9)
            factor = 1;
      }

    // Where A is zero, only a remnant of the added one determines u.
    const bool has_arrived   = smoothing < 1e-9;
    solution.switch_width    = sharpest;
    solution.added_diffusion = has_arrived ? smoothing * added_diffusion : 0;
    if (smoothing > 0)
      solution.values = std::move(reached);
    return_to_solution(Linearisation::tangent);
    latest_change = HUGE_VAL;
    return has_arrived && solve();
  }


  bool
  Iteration::continuation(const double constant)
  {
    const Array<double> given = solution.values;
    const std::size_t   n     = given.size();

    // The constant solves the equations once its own residual is held back.
    const double        start   = constant - solution.baseline;
    Array<double>       reached = tabulate(n, [&](std::size_t) { return start; }), trend = zeros(n);
    double              share = 0, stride = try_values(reached, Linearisation::tangent) ? 0.125 : 0;
    const Array<double> forcing = residual.values;

    const auto impose_share = [&](const double next_share, Array<double> &values) {
      Constraints scaled = equations.constraints;
      for (auto &[node, value] : scaled.dirichlet_values)
        value = constant + next_share * (given[node] - start);
      for (auto &[node, offset] : scaled.offsets.at_nodes)
        offset *= next_share;

      solution.values.swap(values);
      impose(
        next_share < 1 ? scaled : equations.constraints, equations.discretization.nodes, solution);
      solution.values.swap(values);
    };

    while (share < 1 && stride > 1e-3)
      {
        const double next = std::min(share + stride, 1.);
        held_back = tabulate(n, [&](const std::size_t i) { return (1 - next) * forcing[i]; });

        Array<double> guess =
          tabulate(n, [&](const std::size_t i) { return reached[i] + (next - share) * trend[i]; });
        impose_share(next, guess);
        latest_change = HUGE_VAL;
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
    latest_change = HUGE_VAL;
    return share == 1 && solve();
  }


  bool
  Iteration::pseudo_transient_continuation()
  {
    // With this inertia, a step spreads a gain over about a tenth of the domain.
    const double n_across = std::pow(equations.discretization.nodes.node_exchange.n_global,
                                     1. / equations.discretization.dimension);
    double       inertia  = std::min(1., 100 / (n_across * n_across));

    constexpr auto linearisation = Linearisation::fixed_point;
    return_to_solution(linearisation);
    for (unsigned int n_steps = 0; !has_converged(rough); ++n_steps)
      {
        if (n_steps == most_pseudo_steps || inertia > 1e8)
          return false;

        const auto matrix = equations.system().matrix->clone();
        matrix->add_to_diagonal(inertia, matrix->row_sizes());

        const double before = residual.norm;
        const auto   step   = correction(matrix, 1e-3);
        latest_change       = HUGE_VAL;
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
    latest_change = HUGE_VAL;
    return solve() || (!equations.limiter && take_fixed_point_steps(tolerance));
  }
} // namespace fve
