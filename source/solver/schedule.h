#pragma once

#include "problem/problem.h"

#include <deque>

namespace fve
{
  /// Where steps must end, and how long the data let them be. Each switch of the data and each
  /// output time is a *breakpoint*. Lengths and ends count from the start, so that a large clock
  /// costs them no digits.
  class Schedule
  {
  public:
    struct Span
    {
      double length = 0, end = 0;

      /// By the clock: the next breakpoint.
      double breakpoint = 0;

      /// Whether it ends there, and whether the data then jump.
      bool reaches_breakpoint = true, jumps = false;
    };

    /// `place` holds the mesh. A fixed Step is halved with each refinement.
    Schedule(const std::vector<const Problem *> &problems,
             TimeSettings                        settings,
             unsigned int                        refinements,
             const Enclosure::Region            &place);

    /// The next step, which is no longer than the proposal and ends at `limit` at the latest. A
    /// startup step is short beside the way that is left.
    Span
    next(double limit, double proposal, bool is_startup);

    /// The time whose data hold at a moment of a span. At a switch, they are those of the span's
    /// side.
    double
    time_of_data(double elapsed, const Span &span) const;

    void
    pass(const Span &span);

    /// Goes straight to a breakpoint. Says whether the data jump there.
    bool
    resume(double time);

    /// Where a datum changes most, as far as the search finds; each with a length that resolves it.
    std::vector<Span>
    find_events();

    /// Whether the data change in time, and the clock is too large to tell the span's stages apart.
    bool
    is_below_clock(const Span &span) const;

    /// No step can be shorter.
    double
    shortest() const;

    double
    duration() const
    {
      return *settings.end.value - settings.start;
    }

    double elapsed = 0;

  private:
    /// To the next switch, or to the limit.
    Span
    way_to_breakpoint(double limit) const;

    /// The longest step up to this one whose stages miss nothing of the data.
    double
    length_that_sees(double wanted, const Span &way);

    /// The longest window from `begin` that resolves all signals, by halving this one.
    double
    resolve(double begin, double length);

    /// About a time's rounding.
    double
    resolution(double time) const;

    /// Of all problems, in the order of time.
    std::vector<Switch> switches;
    bool                may_jump = false;

    const TimeSettings settings;
    const unsigned int refinements;

    double last_breakpoint = settings.start, last_length = 0;

    std::vector<Signal> signals;
    std::vector<double> times_of_events;
    Enclosure::Region   place;

    /// Those that have been searched and not yet passed. They are consecutive.
    std::deque<Interval> windows;
    double               last_window = HUGE_VAL;
  };
} // namespace fve
