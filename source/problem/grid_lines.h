#pragma once

#include "input/settings.h"

namespace fve
{
  /// For each direction, the lines to add to the unrefined box so that the data of the case and of
  /// its Flow switch only on grid lines. There are none if the refined box has them all.
  template <int dim>
  std::array<std::vector<double>, dim>
  find_missing_lines(const Settings &settings);
} // namespace fve
