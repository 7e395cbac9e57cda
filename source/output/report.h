#pragma once

#include "output/summary.h"

// The text that a run prints.

namespace fve
{
  enum class Detail
  {
    /// What this case's user came for, on one screen.
    brief,
    all_answers,
    /// Those and all tables.
    verbose
  };

  /// The latest cycle's row of the main table, under its heading where that is new.
  std::string
  report_cycle(const Summary &summary, const Settings &settings, Detail detail);

  /// The last mesh's figures with their error bars, after the budget of a run in time.
  std::string
  report_answer(const Summary &summary, const Settings &settings, Detail detail);

  /// Why the run stopped, the answer, and the warnings.
  std::string
  report_end(const Summary &summary, const Settings &settings, Detail detail);
} // namespace fve
