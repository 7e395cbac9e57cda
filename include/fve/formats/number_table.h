#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace fve
{
  /// A line of a field file, without its comment, trimmed and not empty.
  struct Row
  {
    std::string_view text;
    std::size_t      line = 0;
  };


  /// Whether a field is what programs and spreadsheets write for a missing value.
  bool
  is_missing(std::string_view field);

  /// Whether the text starts with a word of a title or a keyword, not with a number or a NaN.
  bool
  starts_with_name(std::string_view text);

  /// Whether a row above the numbers is a title or a header.
  bool
  is_title(std::string_view text);

  /// The numbers in the rows. Refuses any count but `expected`, adding `note` to the message.
  std::vector<double>
  read_number_table(const std::vector<Row> &rows,
                    const std::string      &file,
                    std::size_t             expected,
                    const std::string      &note);
} // namespace fve
