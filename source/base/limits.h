#pragma once

namespace fve
{
  /// In bytes, for each of so many processes on this machine. They share its memory, while
  /// `ulimit -v` holds for each.
  double
  available_memory(unsigned int n_processes = 1);
} // namespace fve
