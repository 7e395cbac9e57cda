#pragma once

#include <cmath>

// std::max and std::min drop a NaN in their second argument, and a failure then looks like success.

namespace fve
{
  /// NaN if either is.
  inline double
  greater_of(const double a, const double b)
  {
    return a > b || std::isnan(a) ? a : b;
  }


  inline double
  lesser_of(const double a, const double b)
  {
    return a < b || std::isnan(a) ? a : b;
  }


  /// The least and the greatest of some numbers. It starts empty.
  struct Range
  {
    double lowest = HUGE_VAL, highest = -HUGE_VAL;

    void
    include(const double value)
    {
      include({value, value});
    }

    void
    include(const Range &other)
    {
      lowest  = lesser_of(lowest, other.lowest);
      highest = greater_of(highest, other.highest);
    }

    double
    width() const
    {
      return highest - lowest;
    }

    /// The largest absolute value.
    double
    size() const
    {
      return greater_of(-lowest, highest);
    }
  };
} // namespace fve
