#pragma once

#include "output/summary.h"

namespace fve
{
  /// For the terminal and for the page alike.
  struct TextTable
  {
    /// The first is the heading. A row has a name, then figures, and last a comment.
    std::vector<std::vector<std::string>> rows;
  };

  /// The Results, their sensitivities, the Observations, and the fit or the sweep.
  std::vector<TextTable>
  answer_tables(const Summary &summary, const Settings &settings);

  /// The middle of a long table is left out.
  std::string
  to_text(const std::vector<TextTable> &tables);

  /// Its error bar, or why there is none.
  std::string
  to_text(const Extrapolation &extrapolation);
} // namespace fve
