#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

namespace fve
{
  /// Calls `visit` with each list of rising indices i < n that have the same key(i), which is an
  /// array that starts with a vertex. Sorting by that vertex first keeps the cost linear.
  template <typename Key, typename Visit>
  void
  for_equal_keys(const std::size_t n,
                 const std::size_t n_vertices,
                 const Key        &key,
                 const Visit      &visit)
  {
    std::vector<unsigned int> starts(n_vertices + 1);
    for (std::size_t i = 0; i < n; ++i)
      ++starts[key(i)[0]];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());

    using Value = decltype(key(0));
    struct Item
    {
      Value        key;
      unsigned int index;
    };
    std::vector<Item> items(n);
    for (unsigned int i = n; i-- > 0;)
      {
        const Item item              = {key(i), i};
        items[--starts[item.key[0]]] = item;
      }

    // Field by field, since std::array compares through a call to memcmp.
    const auto difference = [](const Item &a, const Item &b) -> std::int64_t {
      for (std::size_t k = 1; k < a.key.size(); ++k)
        if (a.key[k] != b.key[k])
          return std::int64_t(a.key[k]) - b.key[k];
      return 0;
    };

    std::vector<unsigned int> equal;
    for (std::size_t v = 0; v < n_vertices; ++v)
      {
        Item *const begin = items.data() + starts[v], *const end = items.data() + starts[v + 1];
        std::sort(begin, end, [&](const Item &a, const Item &b) {
          const std::int64_t order = difference(a, b);
          return order == 0 ? a.index < b.index : order < 0;
        });
        for (const Item *item = begin; item != end; ++item)
          {
            equal.push_back(item->index);
            if (item + 1 == end || difference(item[0], item[1]) != 0)
              {
                visit(equal);
                equal.clear();
              }
          }
      }
  }
} // namespace fve
