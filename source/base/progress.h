#pragma once

#include <atomic>
#include <chrono>
#include <mutex>
#include <string>

namespace fve
{
  /// A bar on standard error for work that takes over half a second. It erases itself, and
  /// hides those of the work within it.
  class Progress
  {
  public:
    /// Off unless the application turns it on, as it does for a terminal.
    static inline bool enabled = false;

    Progress(std::string activity, double total);

    ~Progress();

    /// Safe to call from many threads.
    void
    advance(double amount, const std::string &remark = "");

  private:
    using Clock = std::chrono::steady_clock;

    static inline std::atomic<int> n_open = 0;

    const bool        is_outermost = n_open++ == 0;
    std::string       activity;
    double            total;
    double            done  = 0;
    bool              drawn = false;
    Clock::time_point next_drawing;
    std::mutex        mutex;
  };
} // namespace fve
