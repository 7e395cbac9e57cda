#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace fve
{
  /// Our names for a word of a user's own field, such as "Thermal conductivity" or "insulated".
  std::vector<std::string>
  translations(std::string_view typed);

  /// The first translation that is among these names.
  std::optional<std::string>
  translate(std::string_view typed, const std::vector<std::string> &names);

  /// A translation, or else the name that is nearest in spelling.
  std::string
  suggest(std::string_view typed, const std::vector<std::string> &names);
} // namespace fve
