#pragma once

#include "formats/dates.h"
#include "formats/sheet.h"

#include <functional>

namespace fve
{
  /// Where a sheet has its dates or times, and how to read them.
  struct Stamps
  {
    std::vector<std::size_t>                             columns;
    std::function<std::optional<Stamp>(std::size_t row)> read;
    bool                                                 has_years = true;
  };


  struct ArgumentColumns
  {
    std::optional<Stamps> stamps;
    /// The column of numbers that serves without those.
    std::size_t column;
  };


  /// By the column's header or number. With none: the dates or times, or else the first column.
  ArgumentColumns
  find_argument(const Sheet &sheet, const std::string &name);

  /// The first column, but for a data frame's unnamed row numbers.
  std::size_t
  first_argument(const Sheet &sheet);

  /// With a space between them.
  std::string
  joined_cells(const Sheet &sheet, std::size_t row, const std::vector<std::size_t> &columns);
} // namespace fve
