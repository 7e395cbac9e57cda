#pragma once

#include "base/array.h"
#include "base/processes.h"

namespace fve
{
  /// Dörfler's marking: the fewest cells that hold half of the indicators' sum on all processes.
  /// Equal cells are treated alike, so a symmetric mesh stays symmetric. Collective.
  std::vector<Index>
  mark_cells(const Array<double> &indicators, const Processes &processes);
} // namespace fve
