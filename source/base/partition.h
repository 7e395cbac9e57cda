#pragma once

#include "base/array.h"
#include "base/threads.h"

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
  sort_on_threads(std::vector<T> &items)
  {
    const std::size_t n  = items.size();
    const auto        at = [&](const std::size_t i) { return items.begin() + std::min(i, n); };

    std::size_t run = std::max(n / 8 + 1, entries_per_chunk);
    if (n <= run)
      return std::sort(items.begin(), items.end());

    for_each_chunk(
      n, run, [&](std::size_t first, std::size_t last) { std::sort(at(first), at(last)); });
    for (; run < n; run *= 2)
      for_each_chunk(n, 2 * run, [&](const std::size_t first, const std::size_t last) {
        std::inplace_merge(at(first), at(first + run), at(last));
      });
  }


  template <typename T>
  void
  sort_and_drop_repeats(std::vector<T> &items)
  {
    sort_on_threads(items);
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
