#pragma once

#include "output/answer_tables.h"

namespace fve
{
  /// What each Source, Well and boundary and the storage bring in or take out on the last mesh:
  /// rates in a steady run, and totals in time. There is none without a Source or a Well, nor in a
  /// steady run without the analysis.
  std::vector<TextTable>
  budget_table(const CycleResult &cycle);
} // namespace fve
