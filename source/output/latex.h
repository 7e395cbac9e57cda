#pragma once

#include "output/cycle_table.h"

namespace fve
{
  /// One `tabular` that needs no package, and fits the text of a plain `article`. Figures for which
  /// a row has no room follow below, again after the table's first group.
  void
  write_latex(std::ostream &out, const CycleTable &table);
} // namespace fve
