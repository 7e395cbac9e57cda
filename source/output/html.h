#pragma once

#include "output/plot.h"
#include "output/summary.h"

namespace fve
{
  /// report.html, which refers to no other file. `picture` is SVG, or empty.
  void
  write_html(std::ostream            &out,
             const Summary           &summary,
             const Settings          &settings,
             const std::string       &picture,
             const std::vector<Plot> &plots);
} // namespace fve
