#pragma once

#include <chrono>
#include <utility>

namespace fve
{
  class Stopwatch
  {
  public:
    /// The seconds since the last lap.
    double
    lap()
    {
      const auto previous = std::exchange(start, std::chrono::steady_clock::now());
      return std::chrono::duration<double>(start - previous).count();
    }

  private:
    std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
  };
} // namespace fve
