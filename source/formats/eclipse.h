#pragma once

#include "formats/number_table.h"

#include <array>
#include <cstdint>

namespace fve
{
  struct EclipseRecord
  {
    std::vector<Row> rows;
    /// The file's SPECGRID or DIMENS, and what that says, if it has one.
    Row                                         size_keyword;
    std::optional<std::array<std::uint64_t, 3>> cells;

    /// For each direction, the DX, DXV or the like whose sizes differ, if there is one.
    std::array<Row, 3> uneven{};
  };


  /// Whether the rows have a record that ends with a slash.
  bool
  is_eclipse(const std::vector<Row> &rows);

  /// The record `keyword` of an Eclipse file, or without a keyword of its only
  /// record. Refuses a record that the rest of the file would change.
  EclipseRecord
  eclipse_record(const std::vector<Row> &rows, const std::string &file, const std::string &keyword);
} // namespace fve
