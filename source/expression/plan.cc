#include "expression/plan.h"

#include <numeric>

namespace fve
{
  namespace
  {
    /// Unlike ==, this tells 0 from −0, for which a formula may give different results.
    bool
    are_identical(const Batch &a, const Batch &b)
    {
      return xsimd::all((a == b) &
                        (xsimd::copysign(Batch(1.), a) == xsimd::copysign(Batch(1.), b)));
    }
  } // namespace


  Plan::Plan(const Code &code, const unsigned int n_points, const Repeats *const repeats)
    : is_aligned(repeats != nullptr)
  {
    std::vector<unsigned int> all(n_points);
    std::iota(all.begin(), all.end(), 0);
    for (unsigned int set = 0; set <= apart; ++set)
      {
        distinct[set] = is_aligned && set != apart ? repeats->distinct[set] : all;
        numbers[set]  = is_aligned && set != apart ? repeats->numbers[set] : all;
      }

    std::size_t size = parts[Slot::constants].size = code.constants.size();
    for (unsigned int s = 0; s < n_sections; ++s)
      {
        parts[s].stride = s == main_section ? n_points : distinct[1U << s].size();
        parts[s].size   = parts[s].stride * code.sections[s].n_registers;
        size += parts[s].size;
      }
    registers.resize(size);

    Batch *next = registers.data();
    for (Part &part : parts)
      {
        part.start = next;
        next += part.size;
      }
    std::copy(code.constants.begin(), code.constants.end(), parts[Slot::constants].start);

    for (unsigned int s = 0; s < n_sections; ++s)
      for (const Instruction &instruction : code.sections[s].instructions)
        {
          Sweep &sweep    = parts[s].sweeps.emplace_back();
          sweep.operation = instruction.operation;
          sweep.n_points  = distinct[instruction.result.set].size();
          sweep.result    = start_of(instruction.result);
          sweep.cosine    = instruction.cosine ? start_of(*instruction.cosine) : nullptr;
          sweep.table     = instruction.table.get();
          for (unsigned int i = 0; i < n_operands(sweep.operation); ++i)
            sweep.operands[i] = seen_from(instruction.result.set, instruction.operands[i]);
        }
    for (const Slot &slot : code.outputs)
      outputs.push_back(seen_from(apart, slot));
  }


  Operand
  Plan::seen_from(const unsigned int set, const Slot &slot)
  {
    const bool is_constant = slot.section == Slot::constants;

    std::vector<unsigned int> &table =
      places[{set, is_constant ? std::nullopt : std::optional(slot.set)}];
    if (table.empty())
      for (const unsigned int q : distinct[set])
        table.push_back(is_constant ? 0 : numbers[slot.set][q] * n_lanes);
    return {reinterpret_cast<const double *>(start_of(slot)), table.data()};
  }


  void
  Plan::set_coordinate(const unsigned int d, const Batch *const x)
  {
    const Part &part  = parts[d];
    Memos      &known = memos[d];

    const auto came_from_x = [&](const Batch *values) {
      for (const unsigned int q : distinct[1U << d])
        if (!are_identical(*values++, x[q]))
          return false;
      return true;
    };
    if (known.n_written > 0 && came_from_x(part.start))
      return;

    // Coordinates mostly recur in the order of their memos, so start after the latest one.
    const double      tag     = lane_of(x[0], 0);
    const std::size_t n_memos = std::min<std::size_t>(known.n_written, Memos::capacity);
    for (std::size_t tries = 0; tries < n_memos; ++tries)
      {
        const std::size_t i = known.latest = known.latest + 1 < n_memos ? known.latest + 1 : 0;
        if (const Batch *memo = &known.registers[i * part.size];
            known.tags[i] == tag && came_from_x(memo))
          return void(std::copy_n(memo, part.size, part.start));
      }

    set_input({d, 0, 1U << d}, [&](const unsigned int q) { return x[q]; });
    execute(part.sweeps);
    if (!is_aligned || part.sweeps.empty())
      return;

    const std::size_t oldest = known.n_written++ % Memos::capacity;
    known.registers.resize(std::max(known.registers.size(), (oldest + 1) * part.size));
    known.tags[oldest] = tag;
    std::copy_n(part.start, part.size, &known.registers[oldest * part.size]);
  }


  void
  Plan::run(Batch *values, const std::size_t stride)
  {
    execute(parts[main_section].sweeps);

    const std::size_t n_points = distinct[apart].size();
    for (const Operand output : outputs)
      {
#pragma GCC unroll 4
        for (std::size_t q = 0; q < n_points; ++q)
          values[q] = output[q];
        values += stride;
      }
  }
} // namespace fve
