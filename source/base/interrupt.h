#pragma once

#include "base/processes.h"

// Ctrl-C, SIGTERM and SIGHUP. They become a RunError on all processes, so that the run saves what
// it has. In a program that does not call `catch_interrupts`, all of this does nothing.

namespace fve
{
  /// Until `defer_interrupts`, a signal says so and ends the process at once.
  void
  catch_interrupts(const Processes &processes);

  /// From now on there are results to save: the first signal only takes effect at the next
  /// `check_interrupt`. A later one ends the process at once.
  void
  defer_interrupts();

  /// The signal that has reached this process, or 0.
  int
  interrupting_signal();

  /// Throws if a signal has reached any process. Collective.
  void
  check_interrupt(const Processes &processes);

  /// Throws if a signal has reached this process, and no other would be left waiting. Any thread
  /// may call it, and it costs next to nothing.
  void
  check_interrupt();


  /// While one lives, an error on this process reaches all of them.
  class SharedFailures
  {
  public:
    SharedFailures();
    SharedFailures(const SharedFailures &) = delete;
    ~SharedFailures();
  };


  /// While one lives, no check throws: results are being saved.
  class Uninterrupted
  {
  public:
    Uninterrupted();
    Uninterrupted(const Uninterrupted &) = delete;
    ~Uninterrupted();
  };
} // namespace fve
