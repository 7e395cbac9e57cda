#pragma once

#include <algorithm>
#include <numeric>
#include <utility>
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
    std::vector<unsigned int> starts(n_vertices + 1), order(n);
    for (std::size_t i = 0; i < n; ++i)
      ++starts[key(i)[0]];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (std::size_t i = 0; i < n; ++i)
      order[--starts[key(i)[0]]] = i;

    std::vector<std::pair<decltype(key(0)), unsigned int>> bucket;
    std::vector<unsigned int>                              equal;
    for (std::size_t v = 0; v < n_vertices; ++v)
      {
        bucket.clear();
        for (std::size_t j = starts[v]; j < starts[v + 1]; ++j)
          bucket.emplace_back(key(order[j]), order[j]);
        std::sort(bucket.begin(), bucket.end());

        for (std::size_t j = 0; j < bucket.size(); ++j)
          {
            equal.push_back(bucket[j].second);
            if (j + 1 == bucket.size() || bucket[j + 1].first != bucket[j].first)
              {
                visit(equal);
                equal.clear();
              }
          }
      }
  }
} // namespace fve
