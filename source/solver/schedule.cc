#include "solver/schedule.h"

#include <limits>

namespace fve
{
  namespace
  {
    /// Backward Euler's share of the way after a jump. It is no round number, or periodic data
    /// could look constant from its two ends.
    const double startup_share = 1 / (12 * M_SQRT2);

    /// Each costs a trial step.
    constexpr std::size_t most_events = 3;
  } // namespace


  Schedule::Schedule(const std::vector<const Problem *> &problems,
                     TimeSettings                        time_settings,
                     const unsigned int                  refinements,
                     const Enclosure::Region            &place)
    : settings(std::move(time_settings))
    , refinements(refinements)
    , place(place)
  {
    for (const Problem *problem : problems)
      {
        const auto added =
          switches.insert(switches.end(), problem->switches.begin(), problem->switches.end());
        std::inplace_merge(switches.begin(),
                           added,
                           switches.end(),
                           [](const Switch &a, const Switch &b) { return a.time < b.time; });
        may_jump |= problem->may_jump_in_time;
      }
    if (settings.step.value)
      return;

    Enclosure::Region run = place;
    run.back()            = {settings.start, *settings.end.value};
    for (const Problem *problem : problems)
      for (Signal signal : problem->signals)
        {
          times_of_events.push_back(signal.survey(run, settings.tolerance));
          signals.push_back(std::move(signal));
        }
  }


  double
  Schedule::resolution(const double time) const
  {
    return 16 * std::numeric_limits<double>::epsilon() *
           std::max(std::abs(time), 1e-3 * duration());
  }


  bool
  Schedule::is_below_clock(const Span &span) const
  {
    return !signals.empty() && span.length < resolution(settings.start);
  }


  double
  Schedule::shortest() const
  {
    return 64 * resolution(elapsed);
  }


  auto
  Schedule::way_to_breakpoint(const double limit) const -> Span
  {
    const auto is_after = [&](const double a, const double b) { return a > b + 4 * resolution(b); };

    // A switch within rounding of the limit is at the limit.
    Span span{0, 0, limit};

    for (auto next = std::partition_point(
           switches.begin(),
           switches.end(),
           [&](const Switch &s) { return !is_after(s.time, last_breakpoint); });
         next != switches.end() && !is_after(next->time, span.breakpoint);
         ++next)
      {
        span.breakpoint = is_after(span.breakpoint, next->time) ? next->time : span.breakpoint;
        span.jumps |= next->jumps;
      }
    span.end    = span.breakpoint - settings.start;
    span.length = span.end - elapsed;
    return span;
  }


  double
  Schedule::resolve(const double begin, double length)
  {
    const double      margin = 2 * resolution(settings.start + begin + length);
    Enclosure::Region region = place;
    for (Signal &signal : signals)
      for (; length > 256 * margin; length /= 2)
        {
          region.back() = {settings.start + begin + margin,
                           settings.start + begin + length - margin};
          if (signal.is_resolved(region))
            break;
        }
    return length;
  }


  double
  Schedule::length_that_sees(double wanted, const Span &way)
  {
    for (std::size_t i = 0; !signals.empty(); ++i)
      {
        const double begin = i > 0 ? windows[i - 1].upper : elapsed;
        if (begin >= std::min(elapsed + wanted, way.end))
          break;
        if (i == windows.size())
          {
            // The last one before a breakpoint is no sliver.
            const double rest   = way.end - begin;
            const double length = resolve(begin, rest > 8 * last_window ? 4 * last_window : rest);
            windows.push_back({begin, length < rest ? begin + length : way.end});
            last_window = length < rest ? length : HUGE_VAL;
          }
        wanted = std::min(wanted, std::max(windows[i].width(), windows[i].lower - elapsed));
      }
    return wanted;
  }


  auto
  Schedule::next(const double limit, const double proposal, const bool is_startup) -> Span
  {
    const Span way   = way_to_breakpoint(limit);
    const auto until = [&](const double end) {
      return Span{end - elapsed, end, way.breakpoint, false};
    };
    const auto count = [&](const double length, const double longest) {
      return std::max(std::ceil((length - resolution(way.breakpoint) / 8) / longest * (1 - 1e-9)),
                      1.);
    };

    Span span = way;
    if (settings.step.value)
      {
        // Fixed steps divide the whole way between two breakpoints.
        const double begin = last_breakpoint - settings.start, whole = way.end - begin;
        const double n_steps = std::ldexp(count(whole, *settings.step.value), refinements);
        const double next =
          std::floor((elapsed - begin + 4 * resolution(elapsed)) / whole * n_steps) + 1;
        if (next < n_steps)
          span = until(begin + whole * next / n_steps);
      }

    // Steps that the breakpoints alone have bounded must shrink with each cycle too.
    const double between_breakpoints =
      std::ldexp(way.breakpoint - last_breakpoint, -int(refinements));
    const double wanted = std::min({proposal,
                                    settings.maximum_step.value_or(HUGE_VAL),
                                    refinements > 0 ? between_breakpoints : HUGE_VAL});
    if (is_startup)
      return until(elapsed + std::min(wanted, startup_share * length_that_sees(span.length, way)));
    const double longest = length_that_sees(wanted, way);
    if (const double n_left = count(span.length, longest); n_left > 1)
      span = until(elapsed + span.length / n_left);

    // A step that only rounding tells from the last one shares its matrix.
    if (std::abs(span.length - last_length) < resolution(span.end))
      span.length = last_length;
    return span;
  }


  double
  Schedule::time_of_data(const double moment, const Span &span) const
  {
    const double time =
      span.reaches_breakpoint && moment == span.end ? span.breakpoint : settings.start + moment;
    if (!may_jump)
      return time;
    return std::min(std::max(time, last_breakpoint + resolution(last_breakpoint)),
                    span.breakpoint - resolution(span.breakpoint));
  }


  void
  Schedule::pass(const Span &span)
  {
    elapsed         = span.end;
    last_length     = span.length;
    last_breakpoint = span.reaches_breakpoint ? span.breakpoint : last_breakpoint;
    while (!windows.empty() && windows.front().upper <= elapsed)
      windows.pop_front();
  }


  bool
  Schedule::resume(const double time)
  {
    pass({0, time - settings.start, time});
    return std::any_of(switches.begin(), switches.end(), [&](const Switch &one) {
      return one.jumps && std::abs(one.time - time) <= 4 * resolution(time);
    });
  }


  auto
  Schedule::find_events() -> std::vector<Span>
  {
    std::vector<Span> events;
    for (std::size_t i = 0; i < std::min(times_of_events.size(), most_events); ++i)
      if (const double end = times_of_events[i] - settings.start; end < duration())
        events.push_back(
          {resolve(end, std::min(end, duration() - end)), end, *settings.end.value, false});
    return events;
  }
} // namespace fve
