#pragma once

#include "output/picture.h"
#include "output/plot.h"
#include "output/summary.h"

namespace fve
{


  /// report.html, which refers to no other file.
  void
  write_html(std::ostream            &out,
             const Summary           &summary,
             const Settings          &settings,
             const Pictures          &pictures,
             const std::vector<Plot> &plots);
} // namespace fve
