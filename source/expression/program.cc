#include <fve/expression/batch_math.h>
#include <fve/expression/program.h>

#include <algorithm>
#include <stdexcept>
#include <string>
#include <tuple>

namespace fve
{
  namespace
  {
    /// The most batches that a thread keeps in registers. An expression that needs more takes
    /// its points a few at a time.
    constexpr std::size_t max_register_batches = 1 << 18;


    /// The memory of one pass over `size` points.
    struct Frame
    {
      unsigned int   size;
      const Repeats *repeats;
      Batch         *registers;
      /// Slot i of a storage starts at `start[storage] + i * stride[storage]`.
      std::array<const Batch *, 3> start;
      std::array<std::size_t, 3>   stride;

      const Batch *
      read(const Slot &slot) const
      {
        return start[slot.storage] + slot.index * stride[slot.storage];
      }

      Batch *
      write(const Slot &slot) const
      {
        return registers + std::size_t(slot.index) * size;
      }
    };


    /// Calls `body(q, operands at q...)` at each point where the result has to be computed.
    template <std::size_t... i, typename Body>
    [[gnu::flatten]] void
    for_each_point(const Frame &frame, const Instruction &instruction, const Body &body)
    {
      const std::array<Slot, 3>                    &slots = instruction.operands;
      const std::array<const Batch *, sizeof...(i)> values{frame.read(slots[i])...};

      // Most operands repeat as the result does, or are constant, and need no table.
      const unsigned int set     = instruction.result.set;
      const bool         is_flat = frame.repeats == nullptr ||
                           (frame.repeats->distinct[set].size() == frame.size &&
                            ((slots[i].set == set || slots[i].storage == Slot::constants) && ...));
      if (!is_flat)
        {
          const std::array<const unsigned int *, sizeof...(i)> first{
            frame.repeats->first[slots[i].set].data()...};
          for (const unsigned int q : frame.repeats->distinct[set])
            body(q, values[i][first[i][q]]...);
        }
      else
        {
          const std::array<std::size_t, sizeof...(i)> step{slots[i].storage != Slot::constants...};
#pragma GCC unroll 2
          for (std::size_t q = 0, size = frame.size; q < size; ++q)
            body(q, values[i][q * step[i]]...);
        }
    }


    /// result = function(operands i...)
    template <std::size_t... i, typename Function>
    void
    map(const Frame &frame, const Instruction &instruction, const Function &function)
    {
      Batch *const result = frame.write(instruction.result);
      for_each_point<i...>(frame, instruction, [=](const std::size_t q, const auto &...operands) {
        result[q] = function(operands...);
      });
    }


    void
    sine_and_cosine(const Frame &frame, const Instruction &instruction, const Slot &cosine_slot)
    {
      Batch *const sine   = frame.write(instruction.result);
      Batch *const cosine = frame.write(cosine_slot);
      for_each_point<0>(frame, instruction, [=](const std::size_t q, const Batch &a) {
        std::tie(sine[q], cosine[q]) = batch_math::sincos(a);
      });
    }


    void
    execute(const Frame &frame, const Instruction &instruction)
    {
      using batch_math::one_unless;
      using batch_math::one_where;
      const auto unary  = [&](const auto &function) { map<0>(frame, instruction, function); };
      const auto binary = [&](const auto &function) { map<0, 1>(frame, instruction, function); };

      if (instruction.cosine)
        return sine_and_cosine(frame, instruction, *instruction.cosine);

      switch (const Operation operation = instruction.operation)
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
            return unary([](Batch a) { return batch_math::sin(a); });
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
            return map<0, 1, 2>(frame, instruction, [](Batch condition, Batch a, Batch b) {
              return xsimd::select(condition == 0., b, a);
            });
          case Operation::table:
          case Operation::steps:
            return unary([&table = *instruction.table](Batch a) {
              return gather([&](const unsigned int lane) { return table(lane_of(a, lane)); });
            });
          default: // The rare functions.
            return unary([operation](Batch a) { return batch_math::by_lane(operation, a); });
        }
    }


    /// Coordinate d of point q is `x[d * stride + q]`.
    void
    sample(const Frame       &frame,
           const Slot        &slot,
           const Field       &field,
           const Batch       *x,
           const unsigned int dim)
    {
      const std::size_t stride = frame.stride[Slot::coordinates];
      Batch *const      result = frame.write(slot);
      for (unsigned int q = 0; q < frame.size; ++q)
        result[q] = gather([&](const unsigned int lane) {
          std::array<double, 3> point{};
          for (unsigned int d = 0; d < dim; ++d)
            point[d] = lane_of(x[d * stride + q], lane);
          return field.value(point);
        });
    }


    void
    read_cell_array(const Frame &frame, const Slot &slot, const Field &field, const Batch *elements)
    {
      Batch *const result = frame.write(slot);
      for (unsigned int q = 0; q < frame.size; ++q)
        result[q] = gather([&](const unsigned int lane) {
          return field.values.at(std::size_t(lane_of(elements[q], lane)));
        });
    }


    const Batch *
    values_of(const Points &points, const unsigned int variable)
    {
      if (points.variables[variable] == nullptr)
        throw std::logic_error("An expression uses Variable " + std::to_string(variable) +
                               ", but the points come without its values.");
      return points.variables[variable];
    }


    void
    copy_out(const Frame &frame, const Slot &slot, Batch *values)
    {
      const Batch *const source = frame.read(slot);
      if (slot.storage == Slot::constants)
        std::fill_n(values, frame.size, Batch(*source));
      else if (frame.repeats == nullptr)
        std::copy_n(source, frame.size, values);
      else
        for (const unsigned int first : frame.repeats->first[slot.set])
          *values++ = source[first];
    }
  } // namespace


  Program::Program(const Graph                                     &graph,
                   const std::vector<Expression>                   &outputs,
                   const unsigned int                               dim,
                   const std::vector<std::shared_ptr<const Field>> &fields)
    : dim(dim)
    , code(compile(graph, outputs, dim))
    , constants(code.constants.begin(), code.constants.end())
    , fields(fields)
  {
  }


  void
  Program::operator()(const Points &points, Batch *values) const
  {
    const std::size_t n_registers = code.n_registers;
    const std::size_t pass_size   = n_registers * points.size <= max_register_batches ?
                                      points.size :
                                      std::max<std::size_t>(max_register_batches / n_registers, 1);

    thread_local std::vector<Batch> registers;
    if (registers.size() < n_registers * pass_size)
      registers.resize(n_registers * pass_size);

    const Batch *const inside = points.inside != nullptr ? points.inside : points.x;
    for (std::size_t begin = 0; begin < points.size; begin += pass_size)
      {
        const unsigned int size = std::min(pass_size, points.size - begin);

        const Frame frame{size,
                          size == points.size ? points.repeats : nullptr,
                          registers.data(),
                          {constants.data(), points.x + begin, registers.data()},
                          {1, points.size, size}};

        for (const Instruction &instruction : code.instructions)
          if (instruction.operation == Operation::variable)
            std::copy_n(
              values_of(points, instruction.index) + begin, size, frame.write(instruction.result));
          else if (instruction.operation != Operation::field)
            execute(frame, instruction);
          else if (const Field &field = *fields.at(instruction.index); field.by_element)
            read_cell_array(frame,
                            instruction.result,
                            field,
                            values_of(points, unsigned(Variable::element)) + begin);
          else
            sample(frame, instruction.result, field, inside + begin, dim);

        for (std::size_t i = 0; i < code.outputs.size(); ++i)
          copy_out(frame, code.outputs[i], values + i * points.size + begin);
      }
  }
} // namespace fve
