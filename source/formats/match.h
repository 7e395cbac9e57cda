#pragma once

#include "base/inverted_index.h"

namespace fve
{
  /// Calls `visit` with each list of rising indices i < n that have the same key(i), which is an
  /// array that starts with a vertex. Both are called from many threads. Grouping by that vertex
  /// first keeps the cost linear: one sort of all keys would slow the reading of a large mesh.
  template <typename Key, typename Visit>
  void
  for_equal_keys(const std::size_t n,
                 const std::size_t n_vertices,
                 const Key        &key,
                 const Visit      &visit)
  {
    Array<decltype(key(0))> keys(n);
    for_each_index(n, [&](const std::size_t i) {
      keys[i] = key(i);
      AssertIndexRange(keys[i][0], n_vertices);
    });
    const InvertedIndex by_vertex(
      n, n_vertices, [&](const Index i, const auto &add) { add(i, keys[i][0]); });

    for_each_chunk(n_vertices, entries_per_chunk, [&](const Index first, const Index last) {
      std::vector<std::pair<decltype(key(0)), Index>> sorted;
      std::vector<unsigned int>                       equal;
      for (Index vertex = first; vertex < last; ++vertex)
        {
          sorted.clear();
          for (const Index i : by_vertex.of(vertex))
            sorted.emplace_back(keys[i], i);
          std::sort(sorted.begin(), sorted.end());

          for (std::size_t s = 0; s < sorted.size(); ++s)
            {
              equal.push_back(sorted[s].second);
              if (s + 1 == sorted.size() || sorted[s + 1].first != sorted[s].first)
                {
                  visit(equal);
                  equal.clear();
                }
            }
        }
    });
  }
} // namespace fve
