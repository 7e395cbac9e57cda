#pragma once

#include "formats/numbers.h"

namespace fve
{
  /// The lines that say something, trimmed and without their comments.
  std::vector<Row>
  split_rows(std::string_view text);

  /// Whether the text starts with a word of a title or a keyword, not with a number or a NaN.
  bool
  starts_with_name(std::string_view text);

  /// Whether a row above the numbers is a title or a header.
  bool
  is_title(std::string_view text);

  /// All the numbers in the rows, however many stand in each; 3*1.5 is three. Refuses any count
  /// but `expected`, adding `note` to the message.
  Numbers
  read_number_table(const std::vector<Row> &rows,
                    NumberReader           &reader,
                    std::size_t             expected,
                    const std::string      &note);
} // namespace fve
