#include "base/limits.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>

namespace fve
{
  double
  available_memory(const unsigned int n_processes)
  {
    double bytes = double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGESIZE)) / n_processes;
    if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      bytes = std::min(bytes, double(limit.rlim_cur));
    return bytes;
  }
} // namespace fve
