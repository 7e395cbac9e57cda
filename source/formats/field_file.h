#pragma once

#include "base/errors.h"
#include "base/log.h"
#include "formats/raster.h"

namespace fve
{
  using CellCounts = std::array<std::uint64_t, 3>;


  /// What a .prm file asks of a field file.
  struct FieldRequest
  {
    /// Empty if the file must say.
    std::optional<CellCounts> cells;
    std::string               keyword{};
    std::string               column{};
    std::optional<double>     missing_value{};
    unsigned int              dimension = 2;
    /// The most values that fit in memory.
    double max_values = 1U << 31;
    /// The subsection, for messages.
    Origin origin{};
  };


  struct FieldData
  {
    CellCounts   cells{};
    Numbers      numbers; ///< one for each cell
    RasterHeader raster;
  };


  /// The numbers in the bytes of a field file: all of them, a column, or a record of an Eclipse
  /// file. `file` is for messages.
  FieldData
  parse_field(std::string_view    bytes,
              const std::string  &file,
              const FieldRequest &request,
              Log                &log);
} // namespace fve
