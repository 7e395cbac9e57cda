#include <fve/base/threads.h>
#include <fve/discretization/solution.h>

namespace fve
{
  Range
  range_of(const Array<double> &values, const Processes &processes)
  {
    const auto range_of_chunk = [&](const std::size_t first, const std::size_t last) {
      Range range;
      for (std::size_t i = first; i < last; ++i)
        range.include(values[i]);
      return range;
    };

    Range range;
    for (const Range &part : map_chunks(values.size(), entries_per_chunk, range_of_chunk))
      range.include(part);
    return {processes.min(range.lowest), processes.max(range.highest)};
  }
} // namespace fve
