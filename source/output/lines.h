#pragma once

#include "analysis/results.h"
#include "output/plot.h"

#include <ostream>

// A cycle's values along a Line: each method's, and the exact solution's.

namespace fve
{
  /// line-NAME.csv
  void
  write_line(std::ostream       &out,
             const LineSettings &line,
             const CycleResult  &cycle,
             unsigned int        dim);

  Plot
  plot_line(const LineSettings &line, const CycleResult &cycle, unsigned int dim);
} // namespace fve
