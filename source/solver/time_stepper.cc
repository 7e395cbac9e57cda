#include "base/vectors.h"
#include "solver/nonlinear.h"
#include "solver/stability.h"
#include "solver/time_stepper.h"
#include "solver/value_bounds.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    // TR-BDF2, after Hosea and Shampine: the trapezoidal rule to the fraction 2d of a step, and
    // then the weights (w, w, d). Both stages have one matrix.
    const double d = 1 - std::sqrt(0.5), w = std::sqrt(0.125);

    /// Of the range. A second-order step that overshoots by more is taken again by backward Euler.
    constexpr double tolerated_overshoot = 1e-6;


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
    constexpr std::size_t longest_history = 3;

    /// By Lagrange's polynomial. It adds to the latest values, so those that stay are kept exactly.
    Array<double>
    extrapolate(std::vector<const Solution *> history, const double elapsed)
    {
      // After a far shorter step, the polynomial would only magnify the solver's errors.
      if (history.size() > 1 &&
          elapsed - history[0]->elapsed > 30 * (history[0]->elapsed - history[1]->elapsed))
        history.resize(1);
      if (history.size() > 2 &&
          elapsed - history[1]->elapsed > 30 * (history[1]->elapsed - history[2]->elapsed))
        history.resize(2);

      std::array<const double *, longest_history> values{};
      std::array<double, longest_history>         weights{};
      values.fill(history[0]->values.data());
      for (std::size_t i = 1; i < history.size(); ++i)
        {
          values[i]  = history[i]->values.data();
          weights[i] = 1;
          for (const Solution *other : history)
            if (other != history[i])
              weights[i] *= (elapsed - other->elapsed) / (history[i]->elapsed - other->elapsed);
        }

      return tabulate(history[0]->values.size(), [values, weights](const std::size_t node) {
        double value = values[0][node];
        for (std::size_t i = 1; i < longest_history; ++i)
          value += weights[i] * (values[i][node] - values[0][node]);
        return value;
      });
    }
  } // namespace


  TimeStepper::TimeStepper(const Discretization &discretization,
                           Constraints           first_constraints,
                           TimeSettings          time_settings,
                           const unsigned int    refinements,
                           const SolverSettings &solver_settings,
                           Solution              initial,
                           Log                  &log)
    : discretization(discretization)
    , constraints(std::move(first_constraints))
    , settings(refined(std::move(time_settings), refinements))
    , solver_tolerance(solver_settings.tolerance)
    , log(log)
    , equations(discretization, constraints)
    , solver(discretization.make_solver(constraints.kinds, solver_settings, log))
    , schedule(discretization.problem, settings, refinements, discretization.region)
    , errors(equations,
             settings.tolerance,
             std::clamp(solver_tolerance / settings.tolerance, 1e-6, 1.))

  {
    present.time     = settings.start;
    present.solution = std::move(initial);
    present.range    = range_of(present.solution.values, discretization.nodes.processes());
    set_scale(present.range, present.solution);

    equations.set_storage(1, zeros(present.solution.values.size()));
    equations.linearise(present.solution, Linearisation::fixed_point);
    present.content = equations.content(present.solution);
    errors.include(present.solution, {});
    discretization.check_content(present.solution, 0, checked_ranges);
    if (present.range.width() <= 1e-9 * std::abs(present.solution.baseline + present.range.lowest))
      foresee();
  }


  void
  TimeStepper::foresee()
  {
    for (const Span &event : schedule.find_events())
      try
        {
          if (const std::optional<State> state =
                solve_stage(event, event.end, event.length, present.content))
            if (const double width = 1e-4 * range_with(*state).width(); width > 0)
              foreseen_width = foreseen_width > 0 ? std::min(foreseen_width, width) : width;
        }
      catch (const InputError &) // which the run will meet in its time
        {
        }
  }


  Solution
  TimeStepper::Memory::solution(const Method method) const
  {
    Solution result(method, time_of_data, baseline);
    result.values       = nodal[0];
    result.elapsed      = elapsed;
    result.scale        = scale;
    result.switch_width = switch_width;
    return result;
  }


  auto
  TimeStepper::remember() const -> Memory
  {
    const Solution     &now      = present.solution;
    const bool          has_gain = now.elapsed > 0;
    const Array<double> none     = has_gain ? Array<double>() : zeros(now.values.size());
    return {present.time,
            now.time,
            now.elapsed,
            now.baseline,
            now.scale,
            now.switch_width,
            proposal,
            last_error_constant,
            foreseen_width,
            has_jumped,
            follows_startup,
            n_steps,
            n_rejected,
            errors.seen,
            present.bounds,
            now.outflows,
            errors.totals,
            {now.values,
             has_gain ? present.gain : none,
             has_gain ? present.unenforced_gain() : none,
             errors.peaks}};
  }


  void
  TimeStepper::resume(const Memory &memory, const bool have_data_changed)
  {
    if (memory.elapsed == 0)
      return;

    present.time        = memory.time;
    present.solution    = memory.solution(present.solution.method);
    present.gain        = memory.nodal[1];
    present.smooth_gain = memory.nodal[2];
    present.bounds      = memory.bounds;
    equations.linearise(present.solution, Linearisation::fixed_point);
    present.content = equations.content(present.solution);

    Array<double> residual = equations.gains(present.solution);
    add_multiple(-1, present.gain, residual);
    equations.complete(present.solution, residual, present.gain);
    present.solution.outflows = memory.outflows;

    // A run that ended here has not looked for a jump at its end.
    has_jumped          = schedule.resume(memory.time) || memory.has_jumped || have_data_changed;
    follows_startup     = memory.follows_startup;
    proposal            = memory.proposal;
    last_error_constant = memory.last_error_constant;
    foreseen_width      = memory.foreseen_width;
    n_steps             = memory.n_steps;
    n_rejected          = memory.n_rejected;
    errors.seen         = memory.seen;
    errors.peaks        = memory.nodal[3];
    errors.totals       = memory.passed;
  }


  double
  TimeStepper::total_content() const
  {
    const Exchange &nodes = discretization.nodes.node_exchange;
    return equations.base_content + sum_over(nodes.n_owned, nodes.processes, [&](const Index node) {
             return present.content[node];
           });
  }


  void
  TimeStepper::step(const double limit)
  {
    // The gain at the start of a step is that at the end of the last, unless the data have jumped.
    const bool   is_adaptive = !settings.step.value;
    unsigned int order       = has_jumped ? 1 : settings.order;
    const bool   is_startup  = has_jumped && !settings.theta && (is_adaptive || settings.order > 1);
    if (has_jumped && is_adaptive)
      {
        equations.relax_bounds(0);
        present.gain = gain_after_jump(schedule.next(limit, proposal, is_startup));
        present.smooth_gain.clear();
      }

    equations.earlier_values = errors.seen;

    for (bool has_failed = false;; ++n_rejected)
      {
        errors.least_width =
          std::max(foreseen_width, schedule.elapsed < glimpsed.until ? glimpsed.width : 0);

        const Span           span  = schedule.next(limit, proposal, is_startup);
        std::optional<State> trial = attempt(span, order);

        // A jump has modes of any speed. Backward Euler damps those that no step can follow.
        const double instant =
          std::max(std::min(1e5 * schedule.shortest(), 1e-7 * schedule.duration()),
                   30 * schedule.shortest());
        if (trial && (trial->error <= 1 || (has_jumped && span.length < instant) ||
                      schedule.is_below_clock(span)))
          {
            proposal = is_adaptive ? propose(span, trial->error, order) : 2 * proposal;

            // The startup step is a part of the fixed step that follows.
            n_steps += is_adaptive || !is_startup;
            return accept(span, std::move(*trial));
          }

        if (trial && has_jumped && span.end > glimpsed.until)
          glimpsed = {range_with(*trial).width(), span.end};
        proposal = span.length *
                   (trial ? std::max(0.8 * std::pow(trial->error, -1. / (order + 1)), 0.05) : 0.25);
        check_progress(trial.has_value());

        // The trapezoidal rule goes on filling a soil that is full, however short the step.
        if (!trial && std::exchange(has_failed, true))
          order = 1;
      }
  }


  double
  TimeStepper::propose(const Span &span, double error, const unsigned int order)
  {
    // Expect a rising error constant to rise again. One that has dropped may only be passing
    // through zero, so it is not trusted to stay low.
    const double constant = error / std::pow(span.length / schedule.duration(), order + 1);
    if (!has_jumped && last_error_constant > 0 && constant > 0)
      {
        const double trend = constant / last_error_constant;
        error *= trend > 1 ? std::min(trend, 2.) : std::max(1., 0.5 / trend);
      }
    last_error_constant = order == settings.order ? constant : 0;

    // The matrix stays as it is unless a longer step would pay.
    const double growth = std::clamp(0.9 * std::pow(error, -1. / (order + 1)), 0.5, 5.);
    return span.length * (growth < 0.95 || growth > 1.25 ? growth : 1);
  }


  void
  TimeStepper::accept(const Span &span, State next)
  {
    discretization.check_content(next.solution, 0, checked_ranges);
    if (settings.step.value)
      errors.seen.include(next.range);
    else
      errors.include(next.solution, passed_until(next));

    if (has_jumped || span.jumps || discretization.problem.is_nonlinear())
      earlier.clear();
    else
      {
        // With a stage in the middle, one step has all three points.
        release(present.solution.nodal_sinks);
        earlier.insert(earlier.begin(), std::move(present.solution));
        earlier.resize(std::min<std::size_t>(earlier.size(), next.weights[0] > 0 ? 1 : 2));
      }

    // A large clock may not show the step, but only a breakpoint is at the breakpoint's time.
    present = std::move(next);
    present.time =
      span.reaches_breakpoint ?
        span.breakpoint :
        std::min(std::max(settings.start + span.end, std::nextafter(settings.start, HUGE_VAL)),
                 std::nextafter(span.breakpoint, -HUGE_VAL));
    follows_startup = std::exchange(has_jumped, span.jumps);
    schedule.pass(span);
  }


  void
  TimeStepper::check_progress(const bool has_converged)
  {
    bool crawls = false;
    if (!has_converged && ++n_failures % 200 == 0)
      {
        const double progress =
          schedule.elapsed - std::exchange(earlier_progress, schedule.elapsed);
        crawls = progress < 1e-3 * schedule.duration() && progress < schedule.elapsed / 2;
      }
    if (proposal > schedule.shortest() && !crawls)
      return;

    const Solution &solution = present.solution;
    discretization.check_content(solution, 0.01, checked_ranges);
    throw SolverFailure(fmt::format(
      "The time step shrinks to nothing at t = {:.10g}, where u runs from {:g} to {:g}.\n  {}\n  "
      "{}",
      present.time,
      solution.baseline + present.range.lowest,
      solution.baseline + present.range.highest,
      has_converged ? "No step meets Time/Tolerance." : failure,
      discretization.problem.diffusion_has_cusp ?
        "A soil that is full cannot take in more. In a clay, give the curves an air-entry value." :
        "The solution may blow up there."));
  }


  auto
  TimeStepper::attempt(const Span &span, const unsigned int order) -> std::optional<State>
  {
    if (discretization.has_moving_tests())
      {
        Solution halfway = present.solution;
        halfway.time     = schedule.time_of_data(span.end - span.length / 2, span);
        equations.fix_tests(std::move(halfway), present.solution);
        present.content = equations.content(present.solution);
      }

    if (settings.theta)
      return theta_scheme(span);

    std::optional<State> next = order == 1 ? backward_euler(span) : tr_bdf2(span);
    if (next && order == 2 && next->error <= 1 && relative_overshoot(*next) > tolerated_overshoot)
      // An overshoot that the mesh causes is no reason to give up an order.
      if (std::optional<State> safer = backward_euler(span);
          safer && relative_overshoot(*safer) < 0.1 * relative_overshoot(*next))
        {
          if (settings.step.value)
            log.note("Steps that would overshoot are taken by backward Euler.");
          next = std::move(safer);
        }
    return next;
  }


  auto
  TimeStepper::backward_euler(const Span &span) -> std::optional<State>
  {
    std::optional<State> end = solve_stage(span, span.end, span.length, present.content);
    if (!end)
      return end;

    // Against the trapezoidal rule.
    end->weights = {0, 0, span.length};
    estimate_error(*end, {0.5, 0, -0.5}, nullptr);
    return end;
  }


  auto
  TimeStepper::tr_bdf2(const Span &span) -> std::optional<State>
  {
    const double      h = span.length;
    const std::size_t n = present.content.size();

    Array<double> known =
      tabulate(n, [&](std::size_t i) { return present.content[i] + d * h * present.gain[i]; });
    std::optional<State> middle =
      solve_stage(span, schedule.elapsed + 2 * d * h, d * h, std::move(known));
    if (!middle)
      return middle;

    known = tabulate(n, [&](std::size_t i) {
      return present.content[i] + w * h * (present.gain[i] + middle->gain[i]);
    });
    std::optional<State> end =
      solve_stage(span, span.end, d * h, std::move(known), &middle->solution);
    if (!end)
      return end;

    // Against the third-order weights ((1 − w)/3, (3w + 1)/3, d/3).
    end->weights = {w * h, w * h, d * h};
    end->middle  = std::move(middle->solution);
    end->bounds.include(middle->bounds);
    estimate_error(*end, {(1 - 4 * w) / (3 * d), 1 / (3 * d), -2. / 3}, &*middle);
    return end;
  }


  auto
  TimeStepper::theta_scheme(const Span &span) -> std::optional<State>
  {
    // Forward Euler solves with the mass matrix alone, which is the limit of a small weight.
    const double h = span.length, theta = std::max(settings.theta.value(), 1e-10);
    Solution     start = guess_at(span, schedule.elapsed, {&present.solution});
    equations.linearise(start, Linearisation::fixed_point);
    const Array<double> first = equations.gains(start);

    Array<double> known = present.content;
    add_multiple((1 - theta) * h, first, known);
    std::optional<State> end = solve_stage(span, span.end, theta * h, std::move(known));
    if (!end)
      return end;

    // A Dirichlet node's content grows evenly over the step. By the scheme's own formula its
    // outflow would swing from step to step.
    const auto complete = [&](Solution &solution, Array<double> gains) {
      Array<double> growth = gains;
      for (const auto &[node, value] : constraints.dirichlet_values)
        growth[node] = (end->content[node] - present.content[node]) / h;
      add_multiple(-1, growth, gains);
      equations.complete(solution, gains, std::move(growth));
      solution.outflows = discretization.compute_outflows(constraints, solution);
    };
    complete(start, first);
    complete(end->solution, equations.gains(end->solution));
    end->weights = {0, (1 - theta) * h, theta * h};
    end->middle  = std::move(start);
    return end;
  }


  std::vector<double>
  TimeStepper::passed_until(const State &next) const
  {
    const Solution &middle = next.middle ? *next.middle : next.solution;

    std::vector<double> passed(next.solution.outflows.size());
    for (std::size_t b = 0; b < passed.size(); ++b)
      passed[b] = (next.middle ? next.weights[0] * std::abs(present.solution.outflows[b]) : 0) +
                  next.weights[1] * std::abs(middle.outflows[b]) +
                  next.weights[2] * std::abs(next.solution.outflows[b]);
    return passed;
  }


  void
  TimeStepper::estimate_error(State                       &next,
                              const std::array<double, 3> &changes,
                              const State                 *middle)
  {
    if (settings.step.value)
      return;
    const auto combined = [&](const auto &first, const auto &second, const auto &third) {
      return [&](const std::size_t i) {
        return changes[0] * first[i] + changes[1] * second[i] + changes[2] * third[i];
      };
    };

    // The step's own matrix turns the error of the content into one of u, and damps its stiff part.
    const Array<double> in_values =
      solver.correction(equations.system().matrix,
                        tabulate(next.gain.size(),
                                 combined(present.unenforced_gain(),
                                          (middle ? *middle : next).unenforced_gain(),
                                          next.unenforced_gain())),
                        0.1);

    // A first-order start must not spoil what follows.
    next.error = errors.of_values(in_values, present.solution, next.solution) *
                 (has_jumped && settings.order > 1 ? 10 : 1);

    // The flows at the end of a startup step have what a sudden value has put into its own control
    // volumes.
    if (has_jumped || follows_startup)
      return;
    const auto          flow_error = combined(present.solution.outflows,
                                     (middle ? *next.middle : next.solution).outflows,
                                     next.solution.outflows);
    std::vector<double> in_flows(next.solution.outflows.size());
    for (std::size_t b = 0; b < in_flows.size(); ++b)
      in_flows[b] = next.weights[2] * flow_error(b);
    next.error = std::max(next.error, errors.of_flows(in_flows, passed_until(next), next.solution));
  }


  std::vector<const Solution *>
  TimeStepper::history(const Solution *middle) const
  {
    // A nonlinear content may have kinks, and data may make no sense beyond the present values.
    if (discretization.problem.is_nonlinear())
      return {middle != nullptr ? middle : &present.solution};

    std::vector<const Solution *> solutions;
    if (middle != nullptr)
      solutions.push_back(middle);
    solutions.push_back(&present.solution);
    if (present.weights[0] > 0 && !earlier.empty())
      solutions.push_back(&*present.middle);
    for (const Solution &solution : earlier)
      solutions.push_back(&solution);
    solutions.resize(std::min(solutions.size(), longest_history));
    return solutions;
  }


  Solution
  TimeStepper::guess_at(const Span                          &span,
                        const double                         elapsed,
                        const std::vector<const Solution *> &history)
  {
    Solution guess(
      present.solution.method, schedule.time_of_data(elapsed, span), present.solution.baseline);
    if (discretization.problem.on_time.dirichlet_values)
      {
        Constraints now              = discretization.make_constraints(guess.time);
        constraints.dirichlet_values = std::move(now.dirichlet_values);
        constraints.offsets          = std::move(now.offsets);
      }
    guess.elapsed = elapsed;
    guess.values  = extrapolate(history, elapsed);
    impose(constraints, discretization.nodes, guess);

    Range range = errors.seen;
    if (discretization.problem.is_nonlinear())
      range.include(range_of(guess.values, discretization.nodes.processes()));
    set_scale(range, guess);
    return guess;
  }


  Array<double>
  TimeStepper::gain_after_jump(const Span &span)
  {
    const Solution after = guess_at(span, schedule.elapsed, {&present.solution});
    equations.linearise(after, Linearisation::fixed_point);
    return equations.gains(after);
  }


  auto
  TimeStepper::solve_stage(const Span     &span,
                           const double    elapsed,
                           const double    weight,
                           Array<double>   known,
                           const Solution *middle) -> std::optional<State>
  {
    State     stage;
    Solution &solution = stage.solution = guess_at(span, elapsed, history(middle));
    if (has_jumped)
      discretization.check_content(solution, 0, checked_ranges);
    const bool          may_sharpen = discretization.problem.switches_with_solution;
    const Array<double> guess       = may_sharpen ? solution.values : Array<double>();

    // A front moves little in a chosen step, so much of what kept its bounds is needed again.
    equations.relax_bounds(settings.step.value ? 0 : 0.5);
    equations.set_storage(1 / weight, std::move(known));
    Iteration iteration(equations, solver, solution, solver_tolerance);
    if (!(equations.are_linear() ?
            iteration.solve_directly() :
            iteration.solve() || (may_sharpen && iteration.restart(guess) && iteration.sharpen(0))))
      {
        log.note("Where the iteration does not converge, the step is cut to a quarter.");
        failure = "The iteration does not converge. " + iteration.diagnosis();
        return std::nullopt;
      }
    iteration.finish();

    // A step that is too long for a growth would turn its sign.
    if (elapsed == span.end && !is_stable(equations, solver, solution))
      {
        log.note("Where u grows faster than a step can follow, the step is cut to a quarter.");
        failure = "u grows faster than any step can follow.";
        return std::nullopt;
      }

    stage.content = equations.content(solution);
    stage.gain    = equations.growth(stage.content);
    if (!settings.step.value && equations.limiter && equations.limiter->is_enforcing())
      add_multiple(
        1, equations.limiter->enforced_outflows(solution.values), stage.smooth_gain = stage.gain);
    stage.range = range_of(solution.values, discretization.nodes.processes());

    // Galerkin's mass matrix overshoots whatever the step.
    const bool has_bounds = discretization.keeps_bounds() && settings.order == 2 &&
                            !discretization.problem.on_time.content &&
                            discretization.problem.lumps_content != false;
    stage.bounds = has_bounds ? equations.bounds(solution) : Range{-HUGE_VAL, HUGE_VAL};
    return stage;
  }


  Range
  TimeStepper::range_with(const State &next) const
  {
    Range range = errors.seen;
    range.include(next.range);
    return range;
  }


  double
  TimeStepper::relative_overshoot(const State &next) const
  {
    Range allowed = present.range;
    allowed.include(present.bounds);
    allowed.include(next.bounds);

    const double excess = overshoot(next.range, allowed);
    return excess > 1e-12 * (std::abs(present.solution.baseline) + errors.seen.size()) ?
             excess / range_with(next).width() :
             0;
  }
} // namespace fve
