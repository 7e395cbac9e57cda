#pragma once

#include "output/answer_tables.h"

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

  /// All of the last mesh's figures, with their error bars.
  TextTable
  figures_table(const Summary &summary, const Settings &settings);

  /// The error bound, the Tolerance and the Goal, in sentences.
  std::string
  report_accuracy(const Summary &summary, const Settings &settings);

  /// Why the run stopped, the answer, and the warnings.
  std::string
  report_end(const Summary &summary, const Settings &settings, Detail detail);
} // namespace fve
