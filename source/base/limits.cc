#include "base/limits.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>

namespace fve
{
  namespace
  {
    namespace fs = std::filesystem;

    /// "max" and −1 stand for no limit.
    double
    read_limit(std::istream &&in)
    {
      double limit = 0;
      return in >> limit && limit > 0 ? limit : HUGE_VAL;
    }


    /// The processor time that a group may use in a period, over that period.
    double
    read_quota(std::istream &quota, std::istream &period)
    {
      double time = 0, length = 0;
      return quota >> time && period >> length && time > 0 && length > 0 ? time / length : HUGE_VAL;
    }


    void
    apply_limits_of(const fs::path &group, GroupLimits &limits)
    {
      limits.bytes = std::min({limits.bytes,
                               read_limit(std::ifstream(group / "memory.max")),
                               read_limit(std::ifstream(group / "memory.limit_in_bytes"))});

      std::ifstream both(group / "cpu.max");
      std::ifstream quota(group / "cpu.cfs_quota_us"), period(group / "cpu.cfs_period_us");
      limits.cores = std::min({limits.cores, read_quota(both, both), read_quota(quota, period)});
    }
  } // namespace


  GroupLimits
  read_group_limits(const fs::path &root)
  {
    GroupLimits   limits{HUGE_VAL, HUGE_VAL};
    std::ifstream groups(root / "proc/self/cgroup");

    // "4:cpu,cpuacct:/slurm/job_7" in version 1, and "0::/slurm/job_7" in version 2.
    for (std::string number, controllers, path; std::getline(groups, number, ':') &&
                                                std::getline(groups, controllers, ':') &&
                                                std::getline(groups, path);)
      {
        // In a container, the top is the container's own group, and the path may lead nowhere.
        fs::path group = root / "sys/fs/cgroup" / controllers;
        apply_limits_of(group, limits);
        for (const fs::path &name : fs::path(path).relative_path())
          apply_limits_of(group /= name, limits);
      }
    return limits;
  }


  double
  memory_for_each(const unsigned int n_processes)
  {
    static const double shared = std::min(
      double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGESIZE)), read_group_limits().bytes);

    double bytes = shared / n_processes;
    if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      bytes = std::min(bytes, double(limit.rlim_cur));
    return bytes;
  }
} // namespace fve
