#pragma once

#include <fve/base/array.h>

#include <algorithm>
#include <numeric>

namespace fve
{
  /// Disjoint sets of the numbers below n, each known by its lowest member.
  class Partition
  {
  public:
    explicit Partition(const std::size_t n)
      : links(n)
    {
      std::iota(links.begin(), links.end(), 0);
    }

    Index
    lowest_with(Index member)
    {
      while (links[member] != member)
        member = links[member] = links[links[member]];
      return member;
    }

    void
    unite(Index a, Index b)
    {
      a                     = lowest_with(a);
      b                     = lowest_with(b);
      links[std::max(a, b)] = std::min(a, b);
    }

  private:
    std::vector<Index> links;
  };


  template <typename T>
  void
  sort_and_drop_repeats(std::vector<T> &items)
  {
    std::sort(items.begin(), items.end());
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
