#pragma once

#include "base/vec.h"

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
  };

  /// A spreadsheet whose headers are x, y, in 3D z, value, and optionally name, in any order.
  /// `file` is for messages.
  std::vector<PointRow>
  parse_points(std::string_view bytes, const std::string &file, unsigned int dim);
} // namespace fve
