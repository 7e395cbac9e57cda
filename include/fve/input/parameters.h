#pragma once

#include <fve/input/section.h>

#include <string>
#include <string_view>
#include <vector>

namespace fve
{
  /// The values of a case, still as text: under each keyword, its subsections in the order in
  /// which they first appear. A keyword that takes no name has exactly one.
  using Parameters = std::map<std::string, std::vector<Section>>;


  /// Reads a file and overrides, and refuses unknown names and a parameter set twice in a file.
  Parameters
  read_parameters(std::string_view                bytes,
                  const std::string              &file,
                  const std::vector<std::string> &overrides);

  /// A file with these values that reads alike from any directory. Output paths are left empty,
  /// so that a repeat does not overwrite the results that it is to be compared with.
  std::string
  write_parameters(const Parameters &parameters);
} // namespace fve
