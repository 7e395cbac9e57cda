#pragma once

#include <mpi.h>

#include <functional>
#include <string>
#include <type_traits>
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

    /// The items of all processes, in their order.
    template <typename Item>
    std::vector<Item>
    gather(const std::vector<Item> &items) const
    {
      static_assert(std::is_trivially_copyable_v<Item>);

      std::vector<Item> all(sum(items.size()));
      gather_items(items.data(), items.size(), sizeof(Item), all.data());
      return all;
    }

    /// The number of these processes that run on this machine.
    unsigned int
    size_on_this_machine() const;

    /// Runs work that does not communicate. If it throws on any process, then all of them throw
    /// the first one's error, so that none is left waiting.
    void
    fail_together(const std::function<void()> &work) const;

    /// `gather`, without the type.
    void
    gather_items(const void *items, int n_items, int item_size, void *all) const;
  };
} // namespace fve
