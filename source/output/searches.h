#pragma once

#include "output/plot.h"
#include "output/summary.h"

// The files and the plots of sweeps and of Observations.

namespace fve
{
  /// sweep.csv
  void
  write_sweep(std::ostream &out, const std::vector<Member> &members, const Questions &questions);

  /// Each Result against the definition that has the most values.
  std::vector<Plot>
  plot_sweep(const std::vector<Member> &members, const Questions &questions);

  /// observations.csv
  void
  write_observations(std::ostream &out, const MethodResult &result, const Settings &settings);

  /// Measured against computed, and both over time for each series.
  std::vector<Plot>
  plot_observations(const MethodResult &result, const Questions &questions);
} // namespace fve
