#include "base/batch.h"
#include "base/threads.h"
#include "base/vectors.h"

namespace fve
{
  Range
  range_of(const Array<double> &values, const Processes &processes)
  {
    const auto range_of_chunk = [&](const std::size_t first, const std::size_t last) {
      // Range::include would branch.
      Batch       lowest = HUGE_VAL, highest = -HUGE_VAL;
      Mask        is_nan(false);
      std::size_t i = first;
      for (; i + n_lanes <= last; i += n_lanes)
        {
          const Batch batch = Batch::load_unaligned(&values[i]);
          lowest            = xsimd::min(lowest, batch);
          highest           = xsimd::max(highest, batch);
          is_nan            = is_nan | xsimd::isnan(batch);
        }

      Range range;
      for (unsigned int lane = 0; lane < n_lanes; ++lane)
        range.include({lane_of(lowest, lane), lane_of(highest, lane)});
      for (i = xsimd::any(is_nan) ? first : i; i < last; ++i)
        range.include(values[i]);
      return range;
    };

    Range range;
    for (const Range &part : map_chunks(values.size(), entries_per_chunk, range_of_chunk))
      range.include(part);
    return {processes.min(range.lowest), processes.max(range.highest)};
  }
} // namespace fve
