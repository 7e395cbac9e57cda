#pragma once

#include "study/trials.h"

namespace fve
{
  /// Runs every member. The summary has each as soon as it has ended, and otherwise is that of the
  /// last one that ran. Collective.
  void
  run_sweep(Trials &trials, Summary &summary, const std::function<void()> &after_member);
} // namespace fve
