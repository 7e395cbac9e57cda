#pragma once

#include "input/settings.h"

#include <string>
#include <string_view>
#include <vector>

namespace fve
{
  /// Reads the bytes of a case, then overrides such as "Mesh/Refinements=3". `file` names it in
  /// messages, relative paths start from its directory, and its extension tells JSON from .prm.
  /// Each of `definitions`, such as "k=2", replaces the one of its name.
  Settings
  read_settings(std::string_view                bytes,
                const std::string              &file,
                const std::vector<std::string> &overrides   = {},
                const std::vector<std::string> &definitions = {},
                unsigned int                    cycle       = 0);

  /// A commented .prm file with every parameter at its default.
  std::string
  default_parameters();

  /// The text of doc/parameters.md.
  std::string
  parameter_reference();
} // namespace fve
