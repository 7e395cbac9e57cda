#pragma once

#include "base/batch.h"
#include "expression/operation.h"

#include <cstring>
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


  /// xsimd's bitwise_cast, whose arguments differ from version to version.
  template <typename To, typename From>
  inline To
  same_bits(const From &from)
  {
    To to;
    std::memcpy(&to.data, &from.data, sizeof(to.data));
    return to;
  }


  /// 2^k e^r with |r| ≤ ln(2)/2, by Taylor's series. Having no division, it takes half the time of
  /// xsimd's. Results below 1e-307 become zero.
  inline Batch
  exp(const Batch &a)
  {
    if (!xsimd::all(a <= Batch(709.)))
      return by_lane(Operation::exp, a);

    // Adding 1.5 × 2^52 leaves the nearest integer in the lowest bits. ln 2 comes in two parts.
    const auto mul_add = [](const Batch x, const Batch y, const Batch z) {
      return xsimd::fma(x, y, z);
    };
    const Batch shifted = mul_add(a, M_LOG2E, 0x1.8p52), k = shifted - 0x1.8p52;
    const Batch r  = mul_add(k, -0x1.a39ef35793c76p-33, mul_add(k, -0x1.62e42feep-1, a));
    const Batch r2 = r * r, r4 = r2 * r2;

    // The terms from r^n/n! on, over r^n.
    const auto two_terms = [&](const int n, const double factorial) {
      return mul_add(r, 1 / factorial / (n + 1), 1 / factorial);
    };
    const auto four_terms = [&](const int n, const double factorial) {
      return mul_add(r2, two_terms(n + 2, factorial * (n + 1) * (n + 2)), two_terms(n, factorial));
    };
    const Batch series =
      mul_add(r4, mul_add(r4, four_terms(10, 3628800), four_terms(6, 720)), four_terms(2, 2));

    using Bits        = xsimd::batch<std::int64_t>;
    const Batch scale = same_bits<Batch>((same_bits<Bits>(shifted) + Bits(1023)) << 52);
    return xsimd::select(a < Batch(-708.), Batch(0.), (1. + mul_add(r2, series, r)) * scale);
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
