#include "base/progress.h"

#include <fmt/format.h>

#include <algorithm>

namespace fve
{
  using namespace std::chrono_literals;

  Progress::Progress(std::string activity, const double total)
    : activity(std::move(activity))
    , total(total)
    , next_drawing(Clock::now() + 500ms)
  {
  }


  Progress::~Progress()
  {
    --n_open;
    if (drawn)
      std::fputs("\r\033[K", stderr);
  }


  void
  Progress::advance(const double amount, const std::string &remark)
  {
    if (!enabled || !is_outermost)
      return;

    const std::lock_guard lock(mutex);
    done += amount;
    if (Clock::now() < next_drawing)
      return;

    const double share = std::clamp(done / total, 0., 1.);
    fmt::print(stderr,
               "\r{} [{:<40}] {:3.0f}% {}",
               activity,
               std::string(40 * share, '#'),
               100 * share,
               remark);
    drawn        = true;
    next_drawing = Clock::now() + 100ms;
  }
} // namespace fve
