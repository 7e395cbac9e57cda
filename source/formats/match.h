#pragma once

#include "base/threads.h"

#include <algorithm>
#include <cstdint>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

namespace fve
{
  namespace internal
  {
    template <typename Key>
    struct KeyedItem
    {
      Key          key;
      unsigned int index;
    };


    /// For items whose keys start with one of the n vertices from `lowest` on.
    template <typename Item, typename Visit>
    void
    visit_equal_keys(const Item *const begin,
                     const Item *const end,
                     const std::size_t lowest,
                     const std::size_t n,
                     const Visit      &visit)
    {
      std::vector<unsigned int> starts(n + 1);
      for (const Item *item = begin; item != end; ++item)
        ++starts[item->key[0] - lowest];
      std::partial_sum(starts.begin(), starts.end(), starts.begin());
      std::vector<Item> items(end - begin);
      for (const Item *item = begin; item != end; ++item)
        items[--starts[item->key[0] - lowest]] = *item;

      // Field by field, since std::array compares through a call to memcmp.
      const auto difference = [](const Item &a, const Item &b) -> std::int64_t {
        for (std::size_t k = 0; k < a.key.size(); ++k)
          if (a.key[k] != b.key[k])
            return std::int64_t(a.key[k]) - b.key[k];
        return 0;
      };
      for (std::size_t v = 0; v < n; ++v)
        std::sort(items.data() + starts[v],
                  items.data() + starts[v + 1],
                  [&](const Item &a, const Item &b) {
                    const std::int64_t order = difference(a, b);
                    return order == 0 ? a.index < b.index : order < 0;
                  });

      std::vector<unsigned int> equal;
      for (std::size_t i = 0; i < items.size(); ++i)
        {
          equal.push_back(items[i].index);
          if (i + 1 == items.size() || difference(items[i], items[i + 1]) != 0)
            {
              visit(equal);
              equal.clear();
            }
        }
    }
  } // namespace internal


  /// Calls `visit` with each list of rising indices i < n that have the same key(i), which is an
  /// array that starts with a vertex. Sorting by that vertex first keeps the cost linear. Both
  /// are called from many threads.
  template <typename Key, typename Visit>
  void
  for_equal_keys(const std::size_t n,
                 const std::size_t n_vertices,
                 const Key        &key,
                 const Visit      &visit)
  {
    // Each chunk deals its items out to bins of consecutive vertices, which fit in the cache.
    unsigned int shift = 0;
    while ((n_vertices >> shift) > std::min<std::size_t>(n / 4096, 1024))
      ++shift;
    const std::size_t n_bins     = (n_vertices >> shift) + 1;
    const std::size_t chunk_size = std::max(entries_per_chunk, n / 256);

    auto places = map_chunks(n, chunk_size, [&](const std::size_t first, const std::size_t last) {
      std::vector<std::size_t> counts(n_bins);
      for (std::size_t i = first; i < last; ++i)
        ++counts[std::size_t(key(i)[0]) >> shift];
      return counts;
    });
    std::vector<std::size_t> starts{0};
    for (std::size_t bin = 0, next = 0; bin < n_bins; ++bin)
      {
        for (std::vector<std::size_t> &of_chunk : places)
          next += std::exchange(of_chunk[bin], next);
        starts.push_back(next);
      }

    using Item = internal::KeyedItem<decltype(key(0))>;
    const std::unique_ptr<Item[]> items(new Item[n]); // the threads are the first to touch them
    for_each_chunk(n, chunk_size, [&](const std::size_t first, const std::size_t last) {
      std::vector<std::size_t> &next = places[first / chunk_size];
      for (unsigned int i = first; i < last; ++i)
        {
          const Item item                                  = {key(i), i};
          items[next[std::size_t(item.key[0]) >> shift]++] = item;
        }
    });

    for_each_chunk(n_bins, 1, [&](const std::size_t bin, std::size_t) {
      internal::visit_equal_keys(items.get() + starts[bin],
                                 items.get() + starts[bin + 1],
                                 bin << shift,
                                 std::size_t(1) << shift,
                                 visit);
    });
  }
} // namespace fve
