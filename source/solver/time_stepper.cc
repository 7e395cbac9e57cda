#include <fve/base/vectors.h>
#include <fve/discretization/value_bounds.h>
#include <fve/solver/nonlinear.h>
#include <fve/solver/time_stepper.h>

#include <fmt/format.h>

#include <limits>

namespace fve
{
  namespace
  {
    // TR-BDF2, after Hosea and Shampine: the trapezoidal rule to the fraction 2d of a step, and
    // then the weights (w, w, d). Both stages have one matrix.
    const double d = 1 - std::sqrt(0.5), w = std::sqrt(0.125);

    /// Of the range. A second-order step that overshoots by more is taken again by backward Euler.
    constexpr double tolerated_overshoot = 1e-6;

    /// Backward Euler's share of the way after a jump. It is no round number, or periodic data
    /// could look constant from its two ends.
    const double opening = 1 / (12 * M_SQRT2);


    /// The error in time goes as the tolerance to the power order / (order + 1).
    TimeSettings
    refined(TimeSettings time, const unsigned int refinements)
    {
      const double factor = std::pow(0.5, refinements);
      if (time.maximum_step)
        *time.maximum_step *= factor;
      time.tolerance = std::max(time.tolerance * std::pow(factor, 2 + 2. / time.order), 1e-12);
      return time;
    }


    /// A parabola leaves a linear stage about one multigrid cycle to do.
    constexpr std::size_t longest_trail = 3;

    /// By Lagrange's polynomial. It adds to the latest values, so those that stay are kept exactly.
    Array<double>
    extrapolate(std::vector<const Solution *> trail, const double time)
    {
      // After a far shorter step, the polynomial would only magnify the solver's errors.
      if (trail.size() > 1 && time - trail[0]->time > 30 * (trail[0]->time - trail[1]->time))
        trail.resize(1);
      if (trail.size() > 2 && time - trail[1]->time > 30 * (trail[1]->time - trail[2]->time))
        trail.resize(2);

      std::array<const double *, longest_trail> values{};
      std::array<double, longest_trail>         weights{};
      values.fill(trail[0]->values.data());
      for (std::size_t i = 1; i < trail.size(); ++i)
        {
          values[i]  = trail[i]->values.data();
          weights[i] = 1;
          for (const Solution *other : trail)
            if (other != trail[i])
              weights[i] *= (time - other->time) / (trail[i]->time - other->time);
        }

      return tabulate(trail[0]->values.size(), [values, weights](const std::size_t node) {
        double value = values[0][node];
        for (std::size_t i = 1; i < longest_trail; ++i)
          value += weights[i] * (values[i][node] - values[0][node]);
        return value;
      });
    }
  } // namespace


  template <int dim>
  TimeStepper<dim>::TimeStepper(const Domain<dim>    &domain,
                                Constraints           first_constraints,
                                TimeSettings          time_settings,
                                const unsigned int    refinements,
                                const SolverSettings &solver_settings,
                                Solution              initial,
                                Log                  &log)
    : domain(domain)
    , constraints(std::move(first_constraints))
    , settings(refined(std::move(time_settings), refinements))
    , refinements(refinements)
    , solver_tolerance(solver_settings.tolerance)
    , log(log)
    , equations(domain, constraints, initial.method)
    , solver(domain.grid, constraints.kinds, solver_settings, log)
  {
    present.time     = settings.start;
    present.solution = std::move(initial);
    seen = present.range = range_of(present.solution.values, domain.grid.processes());

    equations.set_storage(1, zeros(present.solution.values.size()));
    equations.linearise(present.solution, Linearisation::fixed_point);
    present.content = equations.content(present.solution);
  }


  template <int dim>
  double
  TimeStepper<dim>::total_content() const
  {
    const Exchange &nodes = domain.grid.node_exchange;
    return equations.base_content + sum_over(nodes.n_owned, nodes.processes, [&](const Index node) {
             return present.content[node];
           });
  }


  template <int dim>
  double
  TimeStepper<dim>::resolution(const double time) const
  {
    const double duration = *settings.end.value - settings.start;
    return 16 * std::numeric_limits<double>::epsilon() * std::max(std::abs(time), 1e-3 * duration);
  }


  template <int dim>
  auto
  TimeStepper<dim>::way_to_landing(const double limit) const -> Span
  {
    const auto is_after = [&](const double a, const double b) { return a > b + 4 * resolution(b); };

    // A switch within rounding of the limit is at the limit.
    Span                       span{0, limit};
    const std::vector<Switch> &switches = domain.problem->switches;
    for (auto next =
           std::partition_point(switches.begin(),
                                switches.end(),
                                [&](const Switch &s) { return !is_after(s.time, present.time); });
         next != switches.end() && !is_after(next->time, span.end);
         ++next)
      {
        span.end = is_after(span.end, next->time) ? next->time : span.end;
        span.jumps |= next->jumps;
      }

    span.length = span.end - present.time;
    return span;
  }


  template <int dim>
  auto
  TimeStepper<dim>::choose_span(const double limit) const -> Span
  {
    const auto count = [](const double way, const double longest) {
      return std::max(std::ceil(way / longest * (1 - 1e-9)), 1.);
    };
    const auto until = [&](const double end) { return Span{end - present.time, end, false}; };

    Span span = way_to_landing(limit);
    if (settings.step.value)
      {
        // Fixed steps divide the whole way between two landings.
        const double whole   = span.end - last_landing;
        const double n_steps = std::ldexp(count(whole, *settings.step.value), refinements);
        const double next =
          std::floor((present.time - last_landing + 4 * resolution(present.time)) / whole *
                     n_steps) +
          1;
        if (next < n_steps)
          span = until(last_landing + whole * next / n_steps);
      }

    const double longest = std::min(proposal, settings.maximum_step.value_or(HUGE_VAL));
    if (has_jumped && !(settings.step.value && settings.order == 1))
      return until(present.time + std::min(longest, opening * span.length));
    if (const double n_left = count(span.length, longest); n_left > 1)
      span = until(present.time + span.length / n_left);

    // A step that only rounding tells from the last one shares its matrix.
    if (std::abs(span.length - last_length) < resolution(span.end))
      span.length = last_length;
    return span;
  }


  template <int dim>
  void
  TimeStepper<dim>::step(const double limit)
  {
    // The gain at the start of a step is that at the end of the last, unless the data have jumped.
    const bool         is_adaptive = !settings.step.value;
    const unsigned int order       = has_jumped ? 1 : settings.order;
    if (has_jumped && is_adaptive)
      present.gain = gain_after_jump();

    for (;; ++n_rejected)
      {
        const Span span  = choose_span(limit);
        auto       trial = attempt(span, order);

        // A jump has modes of any speed. Backward Euler damps those that no step can follow.
        const double shortest = 64 * resolution(present.time);
        const double instant  = std::max(
          std::min(1e5 * shortest, 1e-7 * (*settings.end.value - settings.start)), 30 * shortest);
        if (trial && (trial->second <= 1 || (has_jumped && span.length < instant)))
          {
            // The matrix stays as it is unless a longer step would pay.
            const double growth =
              std::clamp(0.9 * std::pow(trial->second, -1. / (order + 1)), 0.5, 5.);
            proposal = !is_adaptive ? 2 * proposal :
                                      span.length * (growth < 0.95 || growth > 1.25 ? growth : 1);

            // The opening is a part of the fixed step that follows.
            n_steps += is_adaptive || order == settings.order;
            remember_present(trial->first, span.jumps);
            present      = std::move(trial->first);
            last_length  = span.length;
            last_landing = span.lands ? span.end : last_landing;
            has_jumped   = span.jumps;
            seen.include(present.range);
            return;
          }
        if (trial && has_jumped && span.end > foreseen.until)
          foreseen = {range_with(trial->first).width(), span.end};

        if (!trial)
          log.note("Where the iteration does not converge, the step is cut to a quarter.");
        proposal =
          span.length *
          (trial ? std::max(0.8 * std::pow(trial->second, -1. / (order + 1)), 0.05) : 0.25);
        if (!(proposal > shortest))
          throw RunError(
            fmt::format("The time step shrinks to nothing at t = {:.10g}, where u runs from {:g} "
                        "to {:g}.\n  {}\n"
                        "  The solution may blow up there, or the data may jump with u.",
                        present.time,
                        present.solution.level + present.range.lowest,
                        present.solution.level + present.range.highest,
                        trial ? "No step meets Time/Tolerance." :
                                "The iteration does not converge. " + failure));
      }
  }


  template <int dim>
  auto
  TimeStepper<dim>::attempt(const Span &span, const unsigned int order)
    -> std::optional<std::pair<State, double>>
  {
    Array<double>        error;
    std::optional<State> next = order == 1 ? backward_euler(span, error) : tr_bdf2(span, error);
    if (!next)
      return std::nullopt;

    if (order == 2 && relative_overshoot(*next) > tolerated_overshoot)
      {
        // An overshoot that the mesh causes is no reason to give up an order.
        Array<double>        its_error;
        std::optional<State> safer = backward_euler(span, its_error);
        if (safer && relative_overshoot(*safer) < 0.1 * relative_overshoot(*next))
          {
            if (settings.step.value)
              log.note("Steps that would overshoot are taken by backward Euler.");
            next  = std::move(safer);
            error = std::move(its_error);
          }
      }

    next->time = span.end;

    if (settings.step.value)
      return std::pair(std::move(*next), 0.);

    // The step's own matrix turns the error of the content into one of u, and damps its stiff part.
    const Array<double> in_u  = solver.correction(equations.system().matrix, error, 0.1);
    const Range         range = range_with(*next);
    const double        scale = std::max({range.width(),
                                   present.time < foreseen.until ? foreseen.width : 0,
                                          1e-9 * (std::abs(present.solution.level) + range.size())});
    const double        size  = range_of(in_u, domain.grid.processes()).size();

    // A first-order start must not spoil what follows.
    const double allowed = (order < settings.order ? 0.1 : 1) * settings.tolerance * scale;
    return std::pair(std::move(*next), size == 0 ? 0 : size / allowed);
  }


  template <int dim>
  auto
  TimeStepper<dim>::backward_euler(const Span &span, Array<double> &error) -> std::optional<State>
  {
    std::optional<State> end =
      solve_stage(span.end - resolution(span.end), span.length, present.content);
    if (!end)
      return end;

    end->weights = {0, 0, span.length};
    if (!settings.step.value) // against the trapezoidal rule
      error = tabulate(end->gain.size(),
                       [&](std::size_t i) { return (end->gain[i] - present.gain[i]) / 2; });
    return end;
  }


  template <int dim>
  auto
  TimeStepper<dim>::tr_bdf2(const Span &span, Array<double> &error) -> std::optional<State>
  {
    const double      h = span.length;
    const std::size_t n = present.content.size();

    Array<double> known =
      tabulate(n, [&](std::size_t i) { return present.content[i] + d * h * present.gain[i]; });
    std::optional<State> middle = solve_stage(present.time + 2 * d * h, d * h, std::move(known));
    if (!middle)
      return middle;

    known = tabulate(n, [&](std::size_t i) {
      return present.content[i] + w * h * (present.gain[i] + middle->gain[i]);
    });
    std::optional<State> end =
      solve_stage(span.end - resolution(span.end), d * h, std::move(known), &middle->solution);
    if (!end)
      return end;

    if (!settings.step.value) // against the third-order weights ((1 − w)/3, (3w + 1)/3, d/3)
      error = tabulate(n, [&](const std::size_t i) {
        return ((4 * w - 1) * present.gain[i] - middle->gain[i] + 2 * d * end->gain[i]) / (3 * d);
      });
    end->weights = {w * h, w * h, d * h};
    end->middle  = std::move(middle->solution);
    end->bounds.include(middle->bounds);
    return end;
  }


  template <int dim>
  void
  TimeStepper<dim>::remember_present(const State &next, const bool jumps)
  {
    if (has_jumped || jumps || domain.problem->is_nonlinear())
      return earlier.clear();

    // With a stage in the middle, one step has all three points.
    release(present.solution.withdrawals);
    earlier.insert(earlier.begin(), std::move(present.solution));
    earlier.resize(std::min<std::size_t>(earlier.size(), next.middle ? 1 : 2));
  }


  template <int dim>
  std::vector<const Solution *>
  TimeStepper<dim>::trail(const Solution *middle) const
  {
    // A nonlinear content may have kinks, and data may make no sense beyond the present values.
    if (domain.problem->is_nonlinear())
      return {&present.solution};

    std::vector<const Solution *> solutions;
    if (middle != nullptr)
      solutions.push_back(middle);
    solutions.push_back(&present.solution);
    if (present.middle && !earlier.empty())
      solutions.push_back(&*present.middle);
    for (const Solution &solution : earlier)
      solutions.push_back(&solution);
    solutions.resize(std::min(solutions.size(), longest_trail));
    return solutions;
  }


  template <int dim>
  Solution
  TimeStepper<dim>::guess_at(const double time, const std::vector<const Solution *> &trail)
  {
    if (domain.problem->on_time.dirichlet_values)
      {
        Constraints now              = make_constraints(domain, time);
        constraints.dirichlet_values = std::move(now.dirichlet_values);
        constraints.offsets          = std::move(now.offsets);
      }

    Solution guess(present.solution.method, time, present.solution.level);
    guess.values = extrapolate(trail, time);
    impose(constraints, domain.grid, guess);
    return guess;
  }


  template <int dim>
  Array<double>
  TimeStepper<dim>::gain_after_jump()
  {
    const Solution after = guess_at(present.time + resolution(present.time), {&present.solution});
    equations.linearise(after, Linearisation::fixed_point);
    return equations.gains(after);
  }


  template <int dim>
  auto
  TimeStepper<dim>::solve_stage(const double    time,
                                const double    weight,
                                Array<double>   known,
                                const Solution *middle) -> std::optional<State>
  {
    State     stage;
    Solution &solution = stage.solution = guess_at(time, trail(middle));
    equations.set_storage(1 / weight, std::move(known));

    Iteration<dim> iteration(equations, solver, solution, solver_tolerance);
    if (!(equations.are_linear() ? iteration.solve_directly() :
          equations.limiter      ? iteration.fixed_point() :
                                   iteration.newton()))
      {
        failure = iteration.diagnosis();
        return std::nullopt;
      }

    stage.content = equations.content(solution);
    stage.gain    = equations.growth(stage.content);
    stage.range   = range_of(solution.values, domain.grid.processes());

    // Galerkin's mass matrix overshoots whatever the step.
    const bool has_bounds =
      solution.method == Method::fve && settings.order == 2 && !domain.problem->on_time.content;
    stage.bounds = has_bounds ? equations.bounds(solution) : Range{-HUGE_VAL, HUGE_VAL};
    return stage;
  }


  template <int dim>
  Range
  TimeStepper<dim>::range_with(const State &next) const
  {
    Range range = seen;
    range.include(next.range);
    return range;
  }


  template <int dim>
  double
  TimeStepper<dim>::relative_overshoot(const State &next) const
  {
    Range allowed = present.range;
    allowed.include(present.bounds);
    allowed.include(next.bounds);

    const double excess = overshoot(next.range, allowed);
    return excess > 1e-12 * (std::abs(present.solution.level) + seen.size()) ?
             excess / range_with(next).width() :
             0;
  }


  template class TimeStepper<2>;
  template class TimeStepper<3>;
} // namespace fve
