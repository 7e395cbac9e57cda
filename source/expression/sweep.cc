#include "expression/batch_math.h"
#include "expression/sweep.h"

#include <functional>
#include <tuple>

namespace fve
{
  namespace
  {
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
        std::tie(sweep.result[q], sweep.cosine[q]) = batch_math::sincos(sweep.operands[0][q]);
    }


    /// Calls `use(function)` with that of a sum, a difference or a product.
    template <typename Use>
    void
    with_arithmetic(const Operation operation, const Use &use)
    {
      if (operation == Operation::multiply)
        use(std::multiplies<Batch>());
      else if (operation == Operation::add)
        use(std::plus<Batch>());
      else
        use(std::minus<Batch>());
    }


    void
    execute_both(const Sweep &sweep, const Inner &first)
    {
      with_arithmetic(first.operation, [&](const auto inner) {
        if (first.is_right && sweep.operation == Operation::subtract)
          return map<0, 1, 2>(sweep, [=](Batch a, Batch b, Batch c) { return c - inner(a, b); });
        with_arithmetic(sweep.operation, [&](const auto outer) {
          map<0, 1, 2>(sweep, [=](Batch a, Batch b, Batch c) { return outer(inner(a, b), c); });
        });
      });
    }


    void
    execute(const Sweep &sweep)
    {
      using batch_math::one_unless;
      using batch_math::one_where;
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
            return unary([](Batch a) { return batch_math::exp(a); });
          case Operation::log:
            return unary([](Batch a) { return batch_math::log(a); });
          case Operation::sin:
            return sweep.cosine != nullptr ? sine_and_cosine(sweep) :
                                             unary([](Batch a) { return batch_math::sin(a); });
          case Operation::cos:
            return unary([](Batch a) { return batch_math::cos(a); });
          case Operation::tan:
            return unary([](Batch a) { return batch_math::tan(a); });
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
            return binary([](Batch a, Batch b) { return batch_math::power(a, b); });
          case Operation::atan2:
            return binary([](Batch a, Batch b) { return batch_math::atan2(a, b); });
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
            return unary([operation](Batch a) { return batch_math::by_lane(operation, a); });
        }
    }
  } // namespace


  [[gnu::flatten]] void
  execute(const std::vector<Sweep> &sweeps)
  {
    for (const Sweep &sweep : sweeps)
      if (sweep.inner)
        execute_both(sweep, *sweep.inner);
      else
        execute(sweep);
  }
} // namespace fve
