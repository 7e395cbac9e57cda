#pragma once

#include "study/trials.h"

namespace fve
{
  /// The summary is always that of the best run so far, with its `fit`. Collective.
  void
  run_fit(Trials &trials, Summary &summary);
} // namespace fve
