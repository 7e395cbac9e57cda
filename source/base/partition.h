#pragma once

#include "base/array.h"
#include "base/threads.h"

#include <boost/pending/disjoint_sets.hpp>
#include <tbb/parallel_sort.h>

#include <algorithm>
#include <numeric>

namespace fve
{
  /// Disjoint sets of the numbers below n, each known by its lowest member.
  class Partition
  {
  public:
    explicit Partition(const std::size_t n)
      : sets(n)
      , lowest(n)
    {
      std::iota(lowest.begin(), lowest.end(), 0);
    }

    Index
    lowest_with(const Index member)
    {
      AssertIndexRange(member, lowest.size());
      return lowest[sets.find_set(member)];
    }

    void
    unite(const Index a, const Index b)
    {
      const Index lowest_of_both = std::min(lowest_with(a), lowest_with(b));
      sets.union_set(a, b);
      lowest[sets.find_set(a)] = lowest_of_both;
    }

  private:
    boost::disjoint_sets_with_storage<> sets;
    /// For each of Boost's representatives, the lowest member of its set.
    std::vector<Index> lowest;
  };


  template <typename T>
  void
  sort_and_drop_repeats(std::vector<T> &items)
  {
    tbb::parallel_sort(items.begin(), items.end());
    items.erase(std::unique(items.begin(), items.end()), items.end());
  }


  /// The place of an item in a sorted list that has it.
  template <typename T>
  Index
  place_in(const std::vector<T> &sorted, const T &item)
  {
    return std::lower_bound(sorted.begin(), sorted.end(), item) - sorted.begin();
  }
} // namespace fve
