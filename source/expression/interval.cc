#include "expression/interval.h"

#include <cmath>
#include <limits>

namespace fve
{
  namespace
  {
    constexpr double   infinity   = std::numeric_limits<double>::infinity();
    constexpr Interval whole_line = {-infinity, infinity};


    /// From the least of these to the greatest. Nothing is known if one is NaN.
    Interval
    span(const std::initializer_list<double> values)
    {
      Interval result = {infinity, -infinity};
      for (const double value : values)
        {
          if (std::isnan(value))
            return whole_line;
          result = hull(result, {value, value});
        }
      return result;
    }


    Interval
    absolute(const Interval &a)
    {
      return {a.contains(0) ? 0 : std::min(std::abs(a.lower), std::abs(a.upper)), a.magnitude()};
    }


    Interval
    truth(const bool always, const bool sometimes)
    {
      return {double(always), double(sometimes)};
    }


    /// Of a function that is monotone on its domain.
    Interval
    monotone(const Operation operation, const Interval &a, const Interval &domain = whole_line)
    {
      return span({evaluate(operation, std::max(a.lower, domain.lower), 0),
                   evaluate(operation, std::min(a.upper, domain.upper), 0)});
    }


    /// Whether `phase` plus a multiple of `period` lies in `a`.
    bool
    meets(const Interval &a, const double phase, const double period)
    {
      return std::ceil((a.lower - phase) / period) <= std::floor((a.upper - phase) / period);
    }


    /// Of the sine or the cosine, which has a crest at `crest`.
    Interval
    wave(const Operation operation, const Interval &a, const double crest)
    {
      if (!(a.width() < 2 * M_PI))
        return {-1, 1};
      const Interval ends = monotone(operation, a);
      return {meets(a, crest + M_PI, 2 * M_PI) ? -1 : ends.lower,
              meets(a, crest, 2 * M_PI) ? 1 : ends.upper};
    }


    Interval
    product(const Interval &a, const Interval &b)
    {
      // An infinite end stands for large numbers, and those times zero are zero.
      const auto times = [](const double x, const double y) {
        return x == 0 || y == 0 ? 0 : x * y;
      };
      return span({times(a.lower, b.lower),
                   times(a.lower, b.upper),
                   times(a.upper, b.lower),
                   times(a.upper, b.upper)});
    }


    /// Of an operation that is monotone in each operand.
    Interval
    at_corners(const Operation operation, const Interval &a, const Interval &b)
    {
      return span({evaluate(operation, a.lower, b.lower),
                   evaluate(operation, a.lower, b.upper),
                   evaluate(operation, a.upper, b.lower),
                   evaluate(operation, a.upper, b.upper)});
    }


    Interval
    power(const Interval &a, const Interval &b)
    {
      if (a.lower >= 0)
        return at_corners(Operation::power, absolute(a), b);

      // A negative base has a power only if the exponent is whole.
      if (std::ceil(b.lower) > b.upper)
        return at_corners(Operation::power, {0, std::max(a.upper, 0.)}, b);
      const Interval size = at_corners(Operation::power, absolute(a), b);
      return b.is_point() && std::fmod(b.lower, 2) == 0 ? size : Interval{-size.upper, size.upper};
    }
  } // namespace


  Interval
  enclose(const Operation operation, const Interval &a, const Interval &b)
  {
    const bool are_equal = a.is_point() && b.is_point() && a.lower == b.lower;
    const bool overlap   = a.lower <= b.upper && b.lower <= a.upper;

    switch (operation)
      {
        case Operation::abs:
          return absolute(a);
        case Operation::cosh:
          return monotone(operation, absolute(a));
        case Operation::sqrt:
        case Operation::log:
        case Operation::log2:
        case Operation::log10:
          return monotone(operation, a, {0, infinity});
        case Operation::asin:
        case Operation::acos:
        case Operation::atanh:
          return monotone(operation, a, {-1, 1});
        case Operation::acosh:
          return monotone(operation, a, {1, infinity});
        case Operation::sin:
          return wave(operation, a, M_PI_2);
        case Operation::cos:
          return wave(operation, a, 0);
        case Operation::tan:
          return meets(a, M_PI_2, M_PI) ? whole_line : monotone(operation, a);

        case Operation::add:
          return span({a.lower + b.lower, a.upper + b.upper});
        case Operation::subtract:
          return span({a.lower - b.upper, a.upper - b.lower});
        case Operation::multiply:
          return product(a, b);
        case Operation::divide:
          return b.contains(0) ? whole_line : at_corners(operation, a, b);
        case Operation::power:
          return power(a, b);
        case Operation::atan2:
          return a.contains(0) && b.lower <= 0 ? Interval{-M_PI, M_PI} :
                                                 at_corners(operation, a, b);
        case Operation::min:
        case Operation::max:
          return at_corners(operation, a, b);

        case Operation::less:
          return truth(a.upper < b.lower, a.lower < b.upper);
        case Operation::less_equal:
          return truth(a.upper <= b.lower, a.lower <= b.upper);
        case Operation::equal:
          return truth(are_equal, overlap);
        case Operation::not_equal:
          return truth(!overlap, !are_equal);
        case Operation::logical_and:
          return truth(!a.contains(0) && !b.contains(0), a.magnitude() > 0 && b.magnitude() > 0);
        case Operation::logical_or:
          return truth(!a.contains(0) || !b.contains(0), a.magnitude() > 0 || b.magnitude() > 0);

        default:
          return monotone(operation, a);
      }
  }


  Interval
  enclose(const Piecewise &function, const Interval &a)
  {
    const std::size_t first = function.piece_at(a.lower), last = function.piece_at(a.upper);

    Interval result = {infinity, -infinity};
    for (std::size_t i = first; i <= last; ++i)
      {
        const Interval part = {i > first ? function.knots[i - 1] : a.lower,
                               i < last ? function.knots[i] : a.upper};
        result = hull(result, span({function.value(i, part.lower), function.value(i, part.upper)}));

        const auto [constant, slope, curvature] = function.pieces[i];
        if (curvature != 0)
          if (const double vertex = function.origin(i) - slope / (2 * curvature);
              part.contains(vertex))
            result = hull(result, span({function.value(i, vertex)}));
      }
    return result;
  }


  Interval
  square(const Interval &a)
  {
    const Interval size = absolute(a);
    return product(size, size);
  }
} // namespace fve
