#pragma once

#include "formats/numbers.h"

namespace fve
{
  /// The cells of a line, trimmed and without quotes, but for empty ones at its end. The separator
  /// ' ' stands for any white space, and a unit in brackets then stays with the name before it.
  std::vector<std::string_view>
  split_cells(std::string_view line, char separator);

  /// The one of ';', '\t', ',' and ' ' that makes the best sense of these lines.
  char
  find_separator(const std::vector<Row> &lines);
} // namespace fve
