#pragma once

#include "expression/enclosure.h"

namespace fve
{
  /// A function of the place and the time, which steps sample at a few moments. This looks for
  /// what it does in between: a pulse, or a spot that passes by. Intervals lead the search, and
  /// only a value that is really found counts.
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
      /// The most that three samples differ, and that a value differs from what they suggest.
      double spread = 0, surprise = 0;
      double time_of_surprise = 0;
    };

    /// Ends once it has met a surprise that is `enough`.
    Findings
    search(const Enclosure::Region &region, double enough);

    void
    sample(const Enclosure::Region &part, const Interval &span, Findings &findings);

    /// How far it can be from its chord in time.
    double
    bound_deviation(const Enclosure::Region &part);

    double
    tolerated(const Findings &findings) const;

    /// The function; that and its second derivative in time; and where those two switch in time.
    Enclosure values, bounds, switches;

    /// A bit for each coordinate that it uses.
    unsigned int coordinates;
    bool         has_moving_jumps = false;

    double variation = 0, negligible = 0;
  };
} // namespace fve
