#pragma once

#include "formats/argument.h"

// EnergyPlus's weather files, after the data dictionary in its Auxiliary Programs.

namespace fve
{
  bool
  is_epw(std::string_view text);

  /// The same lines, with the names of the columns in place of the head.
  std::string
  epw_as_sheet(std::string_view text);

  /// A record holds at the end of its interval. The sheet is that of `epw_as_sheet`.
  Argument
  read_epw_dates(std::string_view text, const Sheet &sheet);

  /// A value in this column is missing if it is at least this.
  double
  epw_missing_from(std::size_t column);
} // namespace fve
