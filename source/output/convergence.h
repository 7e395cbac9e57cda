#pragma once

#include "output/plot.h"
#include "output/summary.h"

namespace fve
{
  /// A curve without points, in the stroke of this method.
  Curve
  curve_of(Method method, const std::string &label, unsigned int colour);

  /// From cycle to cycle: a Goal's bounds; the errors and the estimate, with reference slopes; and
  /// without an exact solution, the flows and the probes.
  std::vector<Plot>
  plot_convergence(const Summary &summary, const Settings &settings);
} // namespace fve
