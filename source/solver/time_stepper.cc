#include "solver/storing_case.h"
#include "solver/time_stepper.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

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


    std::vector<const Problem *>
    problems_of(const DiscreteCases &cases)
    {
      std::vector<const Problem *> problems;
      for (const DiscreteCase &one : cases)
        problems.push_back(&one.problem());
      return problems;
    }
  } // namespace


  TimeStepper::TimeStepper(DiscreteCases                       &cases,
                           TimeSettings                         time_settings,
                           const unsigned int                   refinements,
                           const std::vector<const Solution *> &initial)
    : time(time_settings.start)
    , cases(cases)
    , settings(refined(std::move(time_settings), refinements))
    , coupling(cases)
    , schedule(problems_of(cases), settings, refinements, cases[0].discretization->region)
  {
    for (DiscreteCase &one : cases)
      if (one.problem().is_transient)
        {
          auto member             = std::make_unique<StoringCase>(one, settings);
          storing[members.size()] = member.get();
          members.push_back(std::move(member));
        }
      else
        members.push_back(make_quasi_steady_case(one));

    const double first = initial.empty() ? time : initial[0]->time;
    if (initial.empty() && std::any_of(cases.begin(), cases.end(), [](const DiscreteCase &one) {
          return one.problem().starts_steady;
        }))
      solve([&](const unsigned int c) { return members[c]->prepare(first); });
    solve([&](const unsigned int c) {
      return members[c]->start(first, initial.empty() ? nullptr : initial[c]);
    });
    begin();
    if (!settings.step.value && std::any_of(storing.begin(), storing.end(), [](const auto &entry) {
          return entry.second->is_flat();
        }))
      foresee();
  }


  void
  TimeStepper::solve(const std::function<Task(unsigned int)> &pose)
  {
    Tasks tasks;
    for (unsigned int c = 0; c < cases.size(); ++c)
      tasks.push_back(pose(c));
    coupling.solve(tasks);
  }


  void
  TimeStepper::begin()
  {
    for (unsigned int c = 0; c < cases.size(); ++c)
      {
        members[c]->begin();
        coupling.fill_in(c, members[c]->present.solution);
      }
  }


  void
  TimeStepper::foresee()
  {
    const auto widths_after = [&](const Span &event) {
      std::map<unsigned int, double> widths;
      try
        {
          for (const auto &member : members)
            member->open_step(time);
          if (const std::optional<States> states =
                solve_stage(event, event.end, {0, 0, event.length}))
            for (const auto &[c, member] : storing)
              if (const double width = 1e-4 * member->range_with((*states)[c]).width();
                  width > 0 && member->is_flat())
                widths[c] = width;
        }
      catch (const InputError &) // which the run will meet in its time
        {
        }
      return widths;
    };

    for (const Span &event : schedule.find_events())
      for (const auto &[c, width] : widths_after(event))
        {
          double &foreseen = storing[c]->foreseen_width;
          foreseen         = foreseen > 0 ? std::min(foreseen, width) : width;
        }

    // What another case brings has no event of its own.
    const auto waits = [&](const auto &entry) {
      const Problem &problem = cases[entry.first].problem();
      return entry.second->is_flat() &&
             std::any_of(problem.on_cases.begin(), problem.on_cases.end(), [&](const auto &other) {
               return storing.count(other.first) > 0;
             });
    };
    if (std::any_of(storing.begin(), storing.end(), waits))
      for (const auto &[c, width] :
           widths_after({schedule.duration(), schedule.duration(), *settings.end.value, false}))
        if (waits(*storing.find(c)))
          storing[c]->foreseen_width = std::max(storing[c]->foreseen_width, width);
  }


  auto
  TimeStepper::remember() const -> Memory
  {
    return {time, proposal, last_error_constant, has_jumped, follows_startup, n_steps, n_rejected};
  }


  void
  TimeStepper::resume(const Memory                                  &memory,
                      const std::vector<const CaseInTime::Memory *> &of_cases,
                      const bool                                     have_data_changed)
  {
    if (of_cases[0]->elapsed == 0)
      return;

    solve([&](const unsigned int c) { return members[c]->resume(of_cases[c]); });
    begin();

    // A run that ended here has not looked for a jump at its end.
    time                = memory.time;
    has_jumped          = schedule.resume(memory.time) || memory.has_jumped || have_data_changed;
    follows_startup     = memory.follows_startup;
    proposal            = memory.proposal;
    last_error_constant = memory.last_error_constant;
    n_steps             = memory.n_steps;
    n_rejected          = memory.n_rejected;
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
        std::optional<States> after =
          solve_stage(schedule.next(limit, proposal, is_startup), schedule.elapsed, {});
        if (!after)
          throw SolverFailure(fmt::format("At t = {:.10g}: {}", time, failure));
        for (const auto &[c, member] : storing)
          {
            member->present.gain        = std::move((*after)[c].gain);
            member->present.smooth_gain = std::move((*after)[c].smooth_gain);
          }
      }

    for (bool has_failed = false;; ++n_rejected)
      {
        const Span          span  = schedule.next(limit, proposal, is_startup);
        std::optional<Step> trial = attempt(span, order);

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

        for (const auto &[c, member] : storing)
          if (trial && (has_jumped || cases[c].problem().needs_other_cases()) &&
              span.end > member->glimpsed.until)
            member->glimpsed = {member->range_with(trial->states[c]).width(), span.end};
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
  TimeStepper::accept(const Span &span, Step next)
  {
    weights = next.weights;
    for (unsigned int c = 0; c < cases.size(); ++c)
      members[c]->accept(std::move(next.states[c]), weights, !has_jumped && !span.jumps);

    // A large clock may not show the step, but only a breakpoint is at the breakpoint's time.
    time            = span.reaches_breakpoint ?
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

    for (const auto &[c, member] : storing)
      member->check_content_nearby();
    const CaseInTime::State &state = members[worst]->present;
    throw SolverFailure(fmt::format(
      "The time step shrinks to nothing at t = {:.10g}, where {} runs from {:g} to {:g}.\n  {}\n  "
      "{}",
      time,
      cases[worst].name,
      state.solution.baseline + state.range.lowest,
      state.solution.baseline + state.range.highest,
      has_converged ? "No step meets Time/Tolerance." : failure,
      std::any_of(cases.begin(),
                  cases.end(),
                  [](const DiscreteCase &one) { return one.problem().diffusion_has_cusp; }) ?
        "A soil that is full cannot take in more. In a clay, give the curves an air-entry value." :
        "The solution may blow up there."));
  }


  auto
  TimeStepper::attempt(const Span &span, const unsigned int order) -> std::optional<Step>
  {
    for (const auto &member : members)
      member->open_step(schedule.time_of_data(span.end - span.length / 2, span));
    if (settings.theta)
      return theta_scheme(span);

    std::optional<Step> next = order == 1 ? backward_euler(span) : tr_bdf2(span);
    if (next && order == 2 && next->error <= 1 && relative_overshoot(*next) > tolerated_overshoot)
      // An overshoot that the mesh causes is no reason to give up an order.
      if (std::optional<Step> safer = backward_euler(span);
          safer && relative_overshoot(*safer) < 0.1 * relative_overshoot(*next))
        {
          if (settings.step.value)
            cases[0].log.note("Steps that would overshoot are taken by backward Euler.");
          next = std::move(safer);
        }
    return next;
  }


  auto
  TimeStepper::backward_euler(const Span &span) -> std::optional<Step>
  {
    std::optional<States> end = solve_stage(span, span.end, {0, 0, span.length});
    if (!end)
      return std::nullopt;

    // Against the trapezoidal rule.
    Step next{std::move(*end), {0, 0, span.length}};
    estimate_error(next, {0.5, 0, -0.5}, nullptr);
    return next;
  }


  auto
  TimeStepper::tr_bdf2(const Span &span) -> std::optional<Step>
  {
    const double          h = span.length;
    std::optional<States> middle =
      solve_stage(span, schedule.elapsed + 2 * d * h, {d * h, 0, d * h});
    std::optional<States> end =
      middle ? solve_stage(span, span.end, {w * h, w * h, d * h}, &*middle) : std::nullopt;
    if (!end)
      return std::nullopt;

    Step next{std::move(*end), {w * h, w * h, d * h}};
    for (unsigned int c = 0; c < cases.size(); ++c)
      {
        next.states[c].middle = std::move((*middle)[c].solution);
        next.states[c].bounds.include((*middle)[c].bounds);
      }

    // Against the third-order weights ((1 − w)/3, (3w + 1)/3, d/3).
    estimate_error(next, {(1 - 4 * w) / (3 * d), 1 / (3 * d), -2. / 3}, &*middle);
    return next;
  }


  auto
  TimeStepper::theta_scheme(const Span &span) -> std::optional<Step>
  {
    // Forward Euler solves with the mass matrix alone, which is the limit of a small weight.
    const double                h = span.length, theta = std::max(settings.theta.value(), 1e-10);
    const std::array<double, 3> its_weights{0, (1 - theta) * h, theta * h};

    std::optional<States> start = solve_stage(span, schedule.elapsed, {});
    std::optional<States> end =
      start ? solve_stage(span, span.end, its_weights, &*start) : std::nullopt;
    if (!end)
      return std::nullopt;

    for (unsigned int c = 0; c < cases.size(); ++c)
      {
        members[c]->complete_ends((*start)[c], (*end)[c], h);
        (*end)[c].middle = std::move((*start)[c].solution);
      }
    return Step{std::move(*end), its_weights};
  }


  auto
  TimeStepper::solve_stage(const Span                  &span,
                           const double                 elapsed,
                           const std::array<double, 3> &stage_weights,
                           const States *const          middle) -> std::optional<States>
  {
    const Stage stage{schedule.time_of_data(elapsed, span),
                      elapsed,
                      stage_weights,
                      has_jumped,
                      elapsed == span.end};
    try
      {
        solve([&](const unsigned int c) {
          return members[c]->pose(stage, middle ? &(*middle)[c] : nullptr);
        });

        States states;
        for (unsigned int c = 0; c < cases.size(); ++c)
          coupling.fill_in(c, states.emplace_back(members[c]->conclude(stage)).solution);
        return states;
      }
    catch (const SolverFailure &error)
      {
        failure = error.what();
        return std::nullopt;
      }
  }


  void
  TimeStepper::estimate_error(Step                        &next,
                              const std::array<double, 3> &changes,
                              const States *const          middle)
  {
    if (settings.step.value)
      return;

    std::vector<Array<double>> gains(cases.size()), responses(cases.size());
    for (const auto &[c, member] : storing)
      {
        gains[c] =
          member->error_of_gains(next.states[c], middle ? &(*middle)[c] : nullptr, changes);
        responses[c] = member->response_to(gains[c]);
      }
    coupling.include_common_responses(gains, responses);

    for (const auto &[c, member] : storing)
      {
        // A first-order start must not spoil what follows.
        double error = member->error_of_values(responses[c], next.states[c]) *
                       (has_jumped && settings.order > 1 ? 10 : 1);

        // The flows at the end of a startup step have what a sudden value has put into its own
        // control volumes.
        if (!has_jumped && !follows_startup)
          error = std::max(error, member->error_of_flows(next.states[c], next.weights, changes));
        if (!(error <= next.error))
          std::tie(next.error, worst) = std::pair(error, c);
      }
  }


  double
  TimeStepper::relative_overshoot(const Step &next) const
  {
    double largest = 0;
    for (const auto &[c, member] : storing)
      largest = std::max(largest, member->relative_overshoot(next.states[c]));
    return largest;
  }
} // namespace fve
