#pragma once

#include "base/processes.h"
#include "output/report.h"

namespace fve
{
  /// Where a run's text goes. On all processes but one, the streams should lead nowhere.
  struct Console
  {
    std::ostream &results;
    std::ostream &warnings;
    Detail        detail = Detail::brief;
  };


  /// Runs a case, and writes its results. If it fails or is interrupted, it first saves what is
  /// finished. Collective.
  Summary
  run_study(const Settings &given, const Processes &processes, const Console &console);

  /// Finds what faults it can without solving, and writes no file. Collective.
  void
  check_study(const Settings &settings, const Processes &processes, const Console &console);
} // namespace fve
