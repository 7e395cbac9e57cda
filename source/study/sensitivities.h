#pragma once

#include "study/trials.h"

namespace fve
{
  /// Differentiates the Results of the summary's last cycle, by two runs for each definition.
  /// Collective.
  void
  find_sensitivities(Trials &trials, Summary &summary);
} // namespace fve
