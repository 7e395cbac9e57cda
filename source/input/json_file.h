#pragma once

#include "input/parameter_file.h"

namespace fve
{
  /// The statements of a .json file, as ParameterHandler prints one or as people type one.
  std::vector<Statement>
  read_json_statements(std::string_view bytes, const std::string &file);
} // namespace fve
