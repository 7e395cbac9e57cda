#pragma once

#include "problem/problem.h"

namespace fve
{
  /// Tells each problem of a run what the others need of it. What one loses another can gain
  /// exactly only if both integrate it alike, so it also settles which lump their supplies.
  void
  link_problems(std::vector<Problem> &problems, unsigned int degree);
} // namespace fve
