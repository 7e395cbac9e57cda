#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace fve
{
  /// The numbers in the bytes of a field file: all of them, or with a `keyword` that record of an
  /// Eclipse file. Refuses any count but `expected`. `file` is for messages.
  std::vector<double>
  parse_field(std::string_view   bytes,
              const std::string &file,
              const std::string &keyword,
              std::size_t        expected);
} // namespace fve
