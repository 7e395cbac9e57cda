#pragma once

namespace fve
{
  /// In bytes, for each of so many processes on this machine. They share its memory, while
  /// `ulimit -v` holds for each.
  double
  memory_for_each(unsigned int n_processes);
} // namespace fve
