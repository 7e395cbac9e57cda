#pragma once

#include <fve/base/processes.h>
#include <fve/output/summary.h>

namespace fve
{
  /// Where a run's text goes. On all processes but one, these should lead nowhere.
  struct Console
  {
    std::ostream &results;
    std::ostream &warnings;
  };


  /// Runs a case, and writes its results. Collective.
  Summary
  run_study(const Settings &settings, const Processes &processes, const Console &console);

  /// Finds what faults it can without solving, and writes no file. Collective.
  void
  check_study(const Settings &settings, const Processes &processes, const Console &console);
} // namespace fve
