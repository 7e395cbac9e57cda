#pragma once

#include "output/plot.h"
#include "output/summary.h"

// The files and the plots of sweeps and of Observations.

namespace fve
{
  /// A Result at the end, or one of its extremes in time, in each member of a sweep.
  struct SweepColumn
  {
    const ResultSettings *result = nullptr;

    /// "highest ", "lowest " or empty.
    std::string         prefix;
    std::vector<double> values;

    /// False for an extreme that all members have at their start or their end.
    bool is_telling = true;
  };

  /// The Results come first. A member that has failed has NaN.
  std::vector<SweepColumn>
  sweep_columns(const std::vector<Member> &members, const Settings &settings);

  /// sweep.csv
  void
  write_sweep(std::ostream &out, const std::vector<Member> &members, const Settings &settings);

  /// Each Result against the definition that has the most values.
  std::vector<Plot>
  plot_sweep(const std::vector<Member> &members, const Settings &settings);

  /// observations.csv
  void
  write_observations(std::ostream &out, const MethodResult &result, const Settings &settings);

  /// Measured against computed, and both over time for each series.
  std::vector<Plot>
  plot_observations(const MethodResult &result, const Questions &questions);
} // namespace fve
