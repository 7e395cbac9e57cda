#pragma once

#include "input/subsection.h"

#include <string>
#include <string_view>
#include <vector>

namespace fve
{
  /// The subsections of a case, by kind and then in the order in which they first appear. A kind
  /// that takes no name has exactly one.
  using Parameters = std::vector<std::unique_ptr<Subsection>>;


  /// Declares the subsections that a file and its overrides name in an empty `handler`, and sets
  /// their values there. Refuses unknown names, and a parameter set twice in a file. The values are
  /// still text; each subsection puts its own into `settings` when it is read.
  Parameters
  read_parameters(std::string_view                bytes,
                  const std::string              &file,
                  const std::vector<std::string> &overrides,
                  dealii::ParameterHandler       &handler,
                  Settings                       &settings);

  /// The handler's tree as a file that reads alike from any directory. For that, its input paths
  /// are made absolute and quoted. Its output paths are emptied, so that a repeat does not
  /// overwrite the results that it is to be compared with.
  std::string
  write_parameters(const Parameters &parameters, dealii::ParameterHandler &handler);
} // namespace fve
