#pragma once

#include "base/errors.h"

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace fve
{
  inline constexpr std::size_t npos = std::string_view::npos;

  inline constexpr std::string_view decimal_digits = "0123456789";


  /// The bytes of a file. One that cannot be read is refused in the name of `named_by`.
  std::string
  read_file(const std::string &path, const Origin &named_by);

  /// With the replacement character for each byte that is not UTF-8.
  std::string
  as_utf8(std::string_view bytes);

  /// Refuses a name, a value or a path that has lost bytes in that way.
  void
  require_utf8(std::string_view name, const Origin &origin);

  /// UTF-8 with or without a byte-order mark and with any line ends, as UTF-8 with '\n'. `file` is
  /// for messages.
  std::string
  decode_text(std::string_view bytes, const std::string &file);

  /// Replaces pasted minus signs and digits by plain ones, and tabs and unusual spaces by ' '.
  std::string
  plain_characters(std::string_view text);

  /// The finite number that the whole text spells, in any locale; 1.5D0 and +.5 are numbers.
  std::optional<double>
  to_number(std::string_view text);

  /// Without the ASCII white space at either end.
  std::string_view
  trim(std::string_view text);

  /// Trimmed, and without the double quotes round it, if it has any.
  std::string_view
  unquote(std::string_view text);

  /// Changes ASCII letters only.
  std::string
  lower_case(std::string_view text);

  bool
  starts_with(std::string_view text, std::string_view prefix);

  /// The start of a piece of a file, in quotes and fit to print.
  std::string
  excerpt(std::string_view text);

  /// Throws an InputError that reads "file:line: cause", or "file: cause" for line 0.
  [[noreturn]] void
  refuse_file(const std::string &file, std::size_t line, const std::string &cause);
} // namespace fve
