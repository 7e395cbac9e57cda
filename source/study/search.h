#pragma once

#include "output/directory.h"
#include "study/study.h"

namespace fve
{
  /// Runs the sweep or the fit, and saves what it has, also if it is cut short. Returns the
  /// definitions of the run that is then shown in full: the last that has succeeded, or the best.
  /// Collective.
  std::optional<Definitions>
  search(const Settings &settings, Directory &directory, const Console &console, Summary &summary);

  /// Throws if a member has failed, or the fit has not converged.
  void
  fail_if_incomplete(const Summary &summary);
} // namespace fve
