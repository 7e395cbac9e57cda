#pragma once

#include "input/parameters.h"

namespace fve
{
  /// The first line of an effective.prm, by which its format is known.
  std::string
  heading_of_format(unsigned int format);

  /// Gives the parameters that format 1 did not have the values that its runs behaved by.
  void
  migrate_from_format_1(const Parameters &parameters);
} // namespace fve
