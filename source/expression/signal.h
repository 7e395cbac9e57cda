#pragma once

#include "expression/enclosure.h"

namespace fve
{
  /// A function of space and time that time steps sample at only a few moments. This class searches
  /// for what they would miss, such as a short pulse or a passing spot. Interval bounds guide the
  /// search, but only values that were evaluated count as found.
  class Signal
  {
  public:
    Signal(Graph                                           &graph,
           Expression                                       function,
           const std::vector<std::shared_ptr<const Field>> &fields);

    /// Finds how much it varies in a whole run. Less than `tolerance` of that will not matter.
    /// Returns the time at which it is furthest from its samples.
    double
    survey(const Enclosure::Region &run, double tolerance);

    /// Whether it stays near the parabola through its values at the ends and in the middle of the
    /// region's time, at every place. One with moving jumps need only stay between those values.
    bool
    is_resolved(const Enclosure::Region &region);

  private:
    struct Findings
    {
      /// `spread` is the largest difference among the samples at the start, middle and end.
      /// `surprise` is the largest distance of a value from what those samples predict.
      double spread = 0, surprise = 0;
      double time_of_surprise = 0;
    };

    /// Ends once it has met a surprise that is `enough`.
    Findings
    search(const Enclosure::Region &region, double enough);

    void
    sample(const Enclosure::Region &part, const Interval &span, Findings &findings);

    /// A bound on the distance of the function from its linear interpolant in time.
    double
    bound_deviation(const Enclosure::Region &part);

    double
    tolerated(const Findings &findings) const;

    /// `values` encloses the function, `bounds` the function and its second time derivative, and
    /// `switches` their piecewise constant parts that depend on the time.
    Enclosure values, bounds, switches;

    /// A bit for each coordinate that it uses.
    unsigned int coordinates;
    bool         has_moving_jumps = false;

    double variation = 0, negligible = 0;
  };
} // namespace fve
