#pragma once

#include <fve/analysis/results.h>

#include <ostream>

namespace fve
{
  /// An SVG picture of the main errors and the estimate on log axes, with reference slopes:
  /// against h, or in an adaptive run against the unknowns.
  void
  write_plot(std::ostream                   &out,
             const std::vector<CycleResult> &cycles,
             unsigned int                    dim,
             bool                            is_adaptive);
} // namespace fve
