#pragma once

#include "input/settings.h"

namespace fve
{
  /// The grid lines of the unrefined box in one direction, with its Cells halved so often.
  inline std::vector<double>
  lines_of_box(const MeshSettings &box, const unsigned int d, const unsigned int halvings = 0)
  {
    std::vector<double> lines = box.lines[d];
    if (!lines.empty())
      return lines;
    const double lower = box.lower_corner[d], upper = box.upper_corner[d];
    for (std::uint64_t i = 0, n = box.cells.value[d] >> halvings; i < n; ++i)
      lines.push_back(lower + (upper - lower) * double(i) / double(n));
    lines.push_back(upper);
    return lines;
  }
} // namespace fve
