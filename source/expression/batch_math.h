#pragma once

#include "base/batch.h"
#include "expression/operation.h"

#include <limits>
#include <utility>

/// Functions of batches. xsimd's are fast, but some differ from the C library's at zeros,
/// infinities and the ends of the range (pow(0, -1) = 0, atan2(0, 0) = NaN), so a batch with
/// such a lane goes to the C library.
namespace fve::batch_math
{
  [[gnu::noinline]] inline Batch
  by_lane(const Operation operation, const Batch a, const Batch b = Batch(0.))
  {
    return gather([&](const unsigned int lane) {
      return evaluate(operation, lane_of(a, lane), lane_of(b, lane));
    });
  }


  /// Whether every lane is positive, finite and not subnormal.
  inline bool
  all_normal(const Batch &a)
  {
    return xsimd::all((a >= Batch(std::numeric_limits<double>::min())) &
                      (a <= Batch(std::numeric_limits<double>::max())));
  }


  /// Results below 1e-307 may become zero.
  inline Batch
  exp(const Batch &a)
  {
    return xsimd::all(a <= Batch(709.)) ? xsimd::exp(a) : by_lane(Operation::exp, a);
  }


  inline Batch
  log(const Batch &a)
  {
    return all_normal(a) ? xsimd::log(a) : by_lane(Operation::log, a);
  }


  /// The relative error of exp(b log a) is |b log a| roundings, so that is kept small.
  inline Batch
  power(const Batch &a, const Batch &b)
  {
    if (all_normal(a))
      {
        const Batch exponent = b * xsimd::log(a);
        if (xsimd::all(xsimd::abs(exponent) <= Batch(64.)))
          return exp(exponent);
      }
    return by_lane(Operation::power, a, b);
  }


  inline Batch
  atan2(const Batch &a, const Batch &b)
  {
    return all_normal(xsimd::abs(a / b)) ? xsimd::atan2(a, b) : by_lane(Operation::atan2, a, b);
  }


  /// Whether xsimd can reduce every lane to [-pi/4, pi/4] in SIMD.
  inline bool
  all_moderate(const Batch &angle)
  {
    return xsimd::all(xsimd::abs(angle) <= Batch(1e5));
  }


  inline Batch
  sin(const Batch &a)
  {
    return all_moderate(a) ? xsimd::sin(a) : by_lane(Operation::sin, a);
  }


  inline Batch
  cos(const Batch &a)
  {
    return all_moderate(a) ? xsimd::cos(a) : by_lane(Operation::cos, a);
  }


  inline Batch
  tan(const Batch &a)
  {
    return all_moderate(a) ? xsimd::tan(a) : by_lane(Operation::tan, a);
  }


  inline std::pair<Batch, Batch>
  sincos(const Batch &a)
  {
    if (all_moderate(a))
      return xsimd::sincos(a);
    return {by_lane(Operation::sin, a), by_lane(Operation::cos, a)};
  }


  inline Batch
  one_where(const Mask &mask)
  {
    return xsimd::select(mask, Batch(1.), Batch(0.));
  }


  /// NaN counts as not zero, which xsimd's != does not promise.
  inline Batch
  one_unless(const Mask &mask)
  {
    return xsimd::select(mask, Batch(0.), Batch(1.));
  }
} // namespace fve::batch_math
