#pragma once

#include <mpi.h>

#include <functional>
#include <string>
#include <vector>

namespace fve
{
  /// The processes that share a mesh. Every function but `rank` and `size` is collective.
  struct Processes
  {
    MPI_Comm communicator = MPI_COMM_SELF;

    unsigned int
    rank() const;

    unsigned int
    size() const;

    double
    sum(double value) const;

    std::vector<double>
    sum(std::vector<double> values) const;

    /// The sum over the processes before this one.
    double
    sum_before(double value) const;

    /// NaN if any process has one.
    double
    max(double value) const;

    double
    min(double value) const;

    bool
    any(bool value) const;

    /// The number of these processes that run on this machine.
    unsigned int
    size_on_this_machine() const;

    /// Runs work that does not communicate. If it throws on any process, then all of them throw
    /// the first one's error, so that none is left waiting.
    void
    fail_together(const std::function<void()> &work) const;
  };
} // namespace fve
