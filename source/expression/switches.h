#pragma once

#include "expression/graph.h"

#include <vector>

namespace fve
{
  /// A moment at which some data are not smooth in time.
  struct Switch
  {
    double time = 0;
    /// False if the data stay continuous, and only have a kink.
    bool jumps = false;
  };


  /// The moments strictly between `start` and `end`, in order and to rounding, at which something
  /// whose operands depend on the time alone switches: a comparison, floor, min, max, abs, or a
  /// table from one row to the next. No pulse is too short to be found.
  std::vector<Switch>
  find_switches(const Graph &graph, const std::vector<Expression> &data, double start, double end);
} // namespace fve
