#pragma once

#include "base/vec.h"

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace fve
{
  struct PointRow
  {
    Position    point{};
    double      value = 0;
    std::string name;
    std::size_t line = 0;

    /// In 3D, where the row has one.
    std::optional<double> bottom;
  };

  /// A spreadsheet whose headers are x, y, in 3D z, that of the values, and optionally name and
  /// bottom, in any order. `file` is for messages.
  std::vector<PointRow>
  parse_points(std::string_view   bytes,
               const std::string &file,
               unsigned int       dim,
               const std::string &value_header);
} // namespace fve
