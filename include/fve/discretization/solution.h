#pragma once

#include <fve/base/array.h>
#include <fve/base/processes.h>
#include <fve/input/settings.h>

#include <cmath>

namespace fve
{
  /// u_h is `level + values`, at each local node.
  struct Solution
  {
    Method        method = Method::fve;
    double        level  = 0;
    Array<double> values;

    /// What the equation of each Dirichlet node leaves over, which is the outflow through its share
    /// of the boundary. In the order of Constraints::dirichlet_values.
    std::vector<double> leftovers;

    /// The least and the greatest of the values. Collective.
    std::pair<double, double>
    range(const Processes &processes) const
    {
      double lowest = HUGE_VAL, highest = -HUGE_VAL;
      for (const double value : values)
        {
          lowest  = std::min(lowest, value);
          highest = std::max(highest, value);
        }
      return {processes.min(lowest), processes.max(highest)};
    }
  };
} // namespace fve
