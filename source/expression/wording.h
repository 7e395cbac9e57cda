#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace fve
{
  /// The text in double quotes, cut short if it is long.
  std::string
  in_quotes(std::string_view text);

  std::string
  joined(const std::vector<std::string> &words, std::string_view separator);

  /// Two indented lines, each after a line break: the text round this byte, and a ^ under it.
  std::string
  mark_place(std::string_view text, std::size_t position);

  /// The name that the fewest slips of typing turn into `word`, letter case aside.
  std::string
  nearest_name(std::string_view word, const std::vector<std::string> &names);

  /// Of ASCII letters only.
  bool
  equal_ignoring_case(std::string_view a, std::string_view b);

  /// Whether a byte of UTF-8 is not the first of its character.
  constexpr bool
  continues_character(const char byte)
  {
    return (byte & 0xC0) == 0x80;
  }
} // namespace fve
