#pragma once

#include "expression/instruction.h"
#include "expression/points.h"
#include "expression/sweep.h"

#include <map>

namespace fve
{
  /// Code laid out for one pattern of points, with registers of its own. A register holds a value
  /// for each point that is distinct in the coordinates it depends on.
  class Plan
  {
  public:
    /// Without repeats, all points differ. It refers to the code's tables alone.
    Plan(const Code &code, unsigned int n_points, const Repeats *repeats);

    Plan(const Plan &) = delete;

    /// Brings the section of coordinate d up to date with that coordinate's values.
    void
    set_coordinate(unsigned int d, const Batch *x);

    /// Gives one of Code::inputs the values `value_at(q)`.
    template <typename ValueAt>
    void
    set_input(const Slot &slot, const ValueAt &value_at)
    {
      Batch *values = start_of(slot);
      for (const unsigned int q : distinct[slot.set])
        *values++ = value_at(q);
    }

    /// Writes output i at point q to `values[i * stride + q]`.
    void
    run(Batch *values, std::size_t stride);

    /// In batches, at most.
    std::size_t
    size() const
    {
      return registers.size() * (is_aligned ? 1 + Memos::capacity : 1);
    }

  private:
    /// A section's registers after its latest runs. Cells in a row along the axes share all their
    /// coordinates but one, and the next row brings that one back.
    struct Memos
    {
      static constexpr unsigned int capacity = 32;

      /// Each memo's first coordinate, to reject most of them with one comparison.
      std::array<double, capacity> tags{};
      std::vector<Batch>           registers;
      std::size_t                  n_written = 0;
      /// The one that was looked at last.
      std::size_t latest = 0;
    };

    struct Part
    {
      Batch             *start  = nullptr;
      std::size_t        stride = 1, size = 0;
      std::vector<Sweep> sweeps;
    };

    Batch *
    start_of(const Slot &slot) const
    {
      return parts[slot.section].start + slot.index * parts[slot.section].stride;
    }

    Operand
    seen_from(unsigned int set, const Slot &slot);

    const bool is_aligned;

    /// As in Repeats, with one more set in which all points differ.
    static constexpr unsigned int                    apart = 8;
    std::array<std::vector<unsigned int>, apart + 1> distinct, numbers;

    /// For Operand::places. Constants have no set.
    std::map<std::pair<unsigned int, std::optional<unsigned int>>, std::vector<unsigned int>>
      places;

    std::vector<Batch> registers;
    /// One for each section, and then the constants.
    std::array<Part, n_sections + 1> parts;
    std::array<Memos, main_section>  memos;
    std::vector<Operand>             outputs;
  };
} // namespace fve
