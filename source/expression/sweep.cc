#include "expression/sweep.h"

#include <limits>
#include <tuple>

namespace fve
{
  namespace
  {
    // xsimd's functions are fast, but some differ from the C library's at zeros, infinities and
    // the ends of the range (pow(0, -1) = 0, atan2(0, 0) = NaN). A batch with such a lane goes to
    // the C library, through this function.
    [[gnu::noinline]] Batch
    by_lane(const Operation operation, const Batch a, const Batch b = Batch(0.))
    {
      return gather([&](const unsigned int lane) {
        return evaluate(operation, lane_of(a, lane), lane_of(b, lane));
      });
    }


    /// Whether every lane is positive, finite and not subnormal.
    bool
    all_normal(const Batch &a)
    {
      return xsimd::all((a >= Batch(std::numeric_limits<double>::min())) &
                        (a <= Batch(std::numeric_limits<double>::max())));
    }


    /// Results below 1e-307 may become zero.
    Batch
    guarded_exp(const Batch &a)
    {
      return xsimd::all(a <= Batch(709.)) ? xsimd::exp(a) : by_lane(Operation::exp, a);
    }


    /// The relative error of exp(b log a) is |b log a| roundings, so that is kept small.
    Batch
    guarded_power(const Batch &a, const Batch &b)
    {
      if (all_normal(a))
        {
          const Batch exponent = b * xsimd::log(a);
          if (xsimd::all(xsimd::abs(exponent) <= Batch(64.)))
            return guarded_exp(exponent);
        }
      return by_lane(Operation::power, a, b);
    }


    /// Whether xsimd can reduce every lane to [-pi/4, pi/4] in SIMD.
    bool
    all_moderate(const Batch &angle)
    {
      return xsimd::all(xsimd::abs(angle) <= Batch(1e5));
    }


    Batch
    one_where(const Mask &mask)
    {
      return xsimd::select(mask, Batch(1.), Batch(0.));
    }


    /// NaN counts as not zero, which xsimd's != does not promise.
    Batch
    one_unless(const Mask &mask)
    {
      return xsimd::select(mask, Batch(0.), Batch(1.));
    }


    /// result = function(operands i...)
    template <std::size_t... i, typename Function>
    void
    map(const Sweep &sweep, const Function &function)
    {
      // Copies cannot alias the results.
      const std::array<Operand, sizeof...(i)> operands{sweep.operands[i]...};
      Batch *const                            result = sweep.result;

      const std::size_t n = sweep.n_points;
      std::size_t       q = 0;
      for (; q + 2 <= n; q += 2)
        {
          const Batch first = function(operands[i][q]...), second = function(operands[i][q + 1]...);
          result[q]     = first;
          result[q + 1] = second;
        }
      if (q < n)
        result[q] = function(operands[i][q]...);
    }


    void
    sine_and_cosine(const Sweep &sweep)
    {
      for (std::size_t q = 0; q < sweep.n_points; ++q)
        {
          const Batch a = sweep.operands[0][q];
          std::tie(sweep.result[q], sweep.cosine[q]) =
            all_moderate(a) ? xsimd::sincos(a) :
                              std::pair(by_lane(Operation::sin, a), by_lane(Operation::cos, a));
        }
    }


    void
    execute(const Sweep &sweep)
    {
      const auto unary  = [&](const auto &function) { map<0>(sweep, function); };
      const auto binary = [&](const auto &function) { map<0, 1>(sweep, function); };

      switch (const Operation operation = sweep.operation)
        {
          case Operation::negate:
            return unary([](Batch a) { return -a; });
          case Operation::abs:
            return unary([](Batch a) { return xsimd::abs(a); });
          case Operation::floor:
            return unary([](Batch a) { return xsimd::floor(a); });
          case Operation::sqrt:
            return unary([](Batch a) { return xsimd::sqrt(a); });
          case Operation::exp:
            return unary([](Batch a) { return guarded_exp(a); });
          case Operation::log:
            return unary(
              [](Batch a) { return all_normal(a) ? xsimd::log(a) : by_lane(Operation::log, a); });
          case Operation::sin:
            if (sweep.cosine != nullptr)
              return sine_and_cosine(sweep);
            return unary(
              [](Batch a) { return all_moderate(a) ? xsimd::sin(a) : by_lane(Operation::sin, a); });
          case Operation::cos:
            return unary(
              [](Batch a) { return all_moderate(a) ? xsimd::cos(a) : by_lane(Operation::cos, a); });
          case Operation::tan:
            return unary(
              [](Batch a) { return all_moderate(a) ? xsimd::tan(a) : by_lane(Operation::tan, a); });
          case Operation::atan:
            return unary([](Batch a) { return xsimd::atan(a); });
          case Operation::tanh:
            return unary([](Batch a) { return xsimd::tanh(a); });
          case Operation::add:
            return binary([](Batch a, Batch b) { return a + b; });
          case Operation::subtract:
            return binary([](Batch a, Batch b) { return a - b; });
          case Operation::multiply:
            return binary([](Batch a, Batch b) { return a * b; });
          case Operation::divide:
            return binary([](Batch a, Batch b) { return a / b; });
          case Operation::power:
            return binary([](Batch a, Batch b) { return guarded_power(a, b); });
          case Operation::atan2:
            return binary([](Batch a, Batch b) {
              return all_normal(xsimd::abs(a / b)) ? xsimd::atan2(a, b) :
                                                     by_lane(Operation::atan2, a, b);
            });
          case Operation::min:
            return binary([](Batch a, Batch b) { return xsimd::select(b < a, b, a); });
          case Operation::max:
            return binary([](Batch a, Batch b) { return xsimd::select(a < b, b, a); });
          case Operation::less:
            return binary([](Batch a, Batch b) { return one_where(a < b); });
          case Operation::less_equal:
            return binary([](Batch a, Batch b) { return one_where(a <= b); });
          case Operation::equal:
            return binary([](Batch a, Batch b) { return one_where(a == b); });
          case Operation::not_equal:
            return binary([](Batch a, Batch b) { return one_unless(a == b); });
          case Operation::logical_and:
            return binary([](Batch a, Batch b) { return one_unless((a == 0.) | (b == 0.)); });
          case Operation::logical_or:
            return binary([](Batch a, Batch b) { return one_unless((a == 0.) & (b == 0.)); });
          case Operation::select:
            return map<0, 1, 2>(sweep, [](Batch condition, Batch a, Batch b) {
              return xsimd::select(condition == 0., b, a);
            });
          case Operation::table:
          case Operation::steps:
            return unary([&table = *sweep.table](Batch a) {
              return gather([&](const unsigned int lane) { return table(lane_of(a, lane)); });
            });
          default: // The rare functions.
            return unary([operation](Batch a) { return by_lane(operation, a); });
        }
    }
  } // namespace


  [[gnu::flatten]] void
  execute(const std::vector<Sweep> &sweeps)
  {
    for (const Sweep &sweep : sweeps)
      execute(sweep);
  }
} // namespace fve
