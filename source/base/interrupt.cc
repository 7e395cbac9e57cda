#include "base/errors.h"
#include "base/interrupt.h"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <ctime>
#include <string_view>

namespace fve
{
  namespace
  {
    constexpr const char *interrupted = "fve: the run was interrupted.";

    std::atomic<bool> is_caught, is_deferred, is_alone, speaks;
    std::atomic<int>  pending_signal, n_shared, n_uninterrupted;
    /// When the pending signal came.
    std::atomic<long long> milliseconds;

    /// A handler may not use streams.
    void
    say(const std::string_view text)
    {
      if (speaks) [[maybe_unused]]
        const auto n_written = write(STDERR_FILENO, text.data(), text.size());
    }


    void
    handle(const int signal)
    {
      timespec clock{};
      clock_gettime(CLOCK_MONOTONIC, &clock);
      const long long now = 1000LL * clock.tv_sec + clock.tv_nsec / 1000000;

      if (is_deferred && pending_signal == 0)
        {
          milliseconds   = now;
          pending_signal = signal;
          say("\nfve: saving what is finished. Interrupt again to end at once.\n");
        }
      // `timeout` and launchers send one signal twice, to the process and to its group.
      else if (!is_deferred || now - milliseconds > 300)
        {
          say("\n");
          say(interrupted);
          say("\n");
          std::signal(signal, SIG_DFL);
          std::raise(signal);
        }
    }
  } // namespace


  void
  catch_interrupts(const Processes &processes)
  {
    is_caught = true;
    is_alone  = processes.size() == 1;
    speaks    = processes.rank() == 0;

    // A shell has its background jobs ignore Ctrl-C, and nohup a hang-up.
    for (const int signal : {SIGINT, SIGTERM, SIGHUP})
      if (std::signal(signal, handle) == SIG_IGN)
        std::signal(signal, SIG_IGN);
  }


  void
  defer_interrupts()
  {
    is_deferred = true;
  }


  int
  interrupting_signal()
  {
    return pending_signal;
  }


  void
  check_interrupt(const Processes &processes)
  {
    if (is_caught && n_uninterrupted == 0 && processes.any(pending_signal != 0))
      throw RunError(interrupted);
  }


  void
  check_interrupt()
  {
    if (pending_signal != 0 && n_uninterrupted == 0 && (is_alone || n_shared > 0))
      throw RunError(interrupted);
  }


  SharedFailures::SharedFailures()
  {
    ++n_shared;
  }


  SharedFailures::~SharedFailures()
  {
    --n_shared;
  }


  Uninterrupted::Uninterrupted()
  {
    ++n_uninterrupted;
  }


  Uninterrupted::~Uninterrupted()
  {
    --n_uninterrupted;
  }
} // namespace fve
