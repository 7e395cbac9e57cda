#pragma once

#include <filesystem>

// What the machine, a batch system or a container allows this process.

namespace fve
{
  /// Linux's control groups, in either version. A limit holds for all groups nested in its own.
  /// Infinite where there is none.
  struct GroupLimits
  {
    double bytes = 0;
    double cores = 0;
  };

  /// `root` holds proc/ and sys/.
  GroupLimits
  read_group_limits(const std::filesystem::path &root = "/");


  /// In bytes, for each of so many processes on this machine. They share its memory and their
  /// control group's, while `ulimit -v` holds for each.
  double
  memory_for_each(unsigned int n_processes);
} // namespace fve
