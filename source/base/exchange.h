#pragma once

#include "base/array.h"
#include "base/processes.h"

#include <algorithm>
#include <array>
#include <memory>

namespace fve
{
  /// dealii::types::global_dof_index, whose header takes seconds to compile.
  using GlobalIndex = std::conditional_t<FVE_64BIT_INDICES, std::uint64_t, unsigned int>;


  /// Numbers things that processes share, and moves values between them. A process holds the
  /// things that it owns first, then ghosts of others' things. A light front for deal.II's
  /// Utilities::MPI::Partitioner.
  class Exchange
  {
  public:
    Exchange() = default;

    /// Owned things are numbered process by process. A thing may have several ghosts on a process,
    /// even on the one that owns it.
    Exchange(const Processes &processes, Index n_owned, std::vector<GlobalIndex> ghosts);

    /// Makes one thing of each key that any process has. Ghost i is that of `keys[i]`.
    static Exchange
    by_keys(const Processes &processes, const std::vector<std::array<GlobalIndex, 3>> &keys);

    /// The same for only some things, whose local indices increase. A thing must be chosen by its
    /// owner if anyone chooses it.
    Exchange
    subset(const std::vector<Index> &chosen) const;

    Index
    n_local() const
    {
      return n_owned + ghosts.size();
    }

    GlobalIndex
    global_index(const Index local) const
    {
      AssertIndexRange(local, n_local());
      return local < n_owned ? first_owned + local : ghosts[local - n_owned];
    }

    /// Whether values have anywhere to go. It is the same on all processes.
    bool
    has_ghosts() const
    {
      return routes != nullptr;
    }

    /// The ghosts must be sorted by their global indices.
    Index
    local_index(const GlobalIndex global) const
    {
      if (global >= first_owned && global < first_owned + n_owned)
        return global - first_owned;
      return n_owned + (std::lower_bound(ghosts.begin(), ghosts.end(), global) - ghosts.begin());
    }

    /// Gives each ghost its owner's value.
    void
    update_ghosts(double *values) const;

    /// The same for a number within each item: `number(i)` is a reference to that of thing i.
    template <typename Number>
    void
    update_ghosts_of(const Number &number) const
    {
      if (!has_ghosts())
        return;
      Array<double> values(n_local());
      for (Index i = 0; i < n_owned; ++i)
        values[i] = number(i);
      update_ghosts(values.data());
      for (Index i = n_owned; i < n_local(); ++i)
        number(i) = values[i];
    }

    /// Gives owners and ghosts the sum of all their values.
    void
    sum(double *values) const;

    Processes   processes;
    Index       n_owned  = 0;
    GlobalIndex n_global = 0;

  private:
    struct Routes;

    GlobalIndex                   first_owned = 0;
    std::vector<GlobalIndex>      ghosts;
    std::shared_ptr<const Routes> routes;
  };
} // namespace fve
