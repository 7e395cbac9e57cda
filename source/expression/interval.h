#pragma once

#include "expression/operation.h"
#include "expression/piecewise.h"

#include <algorithm>

namespace fve
{
  /// The numbers from `lower` to `upper`, both included. Neither is NaN.
  struct Interval
  {
    double lower = 0, upper = 0;

    bool
    is_point() const
    {
      return lower == upper;
    }

    bool
    contains(const double x) const
    {
      return lower <= x && x <= upper;
    }

    double
    width() const
    {
      return upper - lower;
    }

    /// The largest absolute value.
    double
    magnitude() const
    {
      return std::max(-lower, upper);
    }
  };


  inline Interval
  hull(const Interval &a, const Interval &b)
  {
    return {std::min(a.lower, b.lower), std::max(a.upper, b.upper)};
  }


  /// Holds, to rounding, each value other than NaN that an operation with one or two operands takes
  /// on these intervals.
  Interval
  enclose(Operation operation, const Interval &a, const Interval &b = {});

  Interval
  enclose(const Piecewise &function, const Interval &a);

  Interval
  square(const Interval &a);
} // namespace fve
