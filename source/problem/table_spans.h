#pragma once

#include "input/settings.h"

namespace fve
{
  /// Refuses a run in time whose data read a table beyond its file's rows, or in a long gap.
  void
  check_table_spans(Graph &graph, const std::vector<Expression> &data, const TimeSettings &time);
} // namespace fve
