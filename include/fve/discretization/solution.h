#pragma once

#include <fve/base/array.h>
#include <fve/input/settings.h>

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
  };
} // namespace fve
