#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace fve
{
  struct TableRows
  {
    std::vector<double> arguments; ///< increasing
    std::vector<double> values;
    std::string         source; ///< which columns these are
  };


  /// The first column of a table, and the one with this header or number. A data frame's row
  /// numbers are passed over. There is at least one row. `file` is for messages.
  TableRows
  parse_table(std::string_view bytes, const std::string &file, const std::string &column);
} // namespace fve
