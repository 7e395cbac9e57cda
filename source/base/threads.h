#pragma once

#include <algorithm>
#include <functional>
#include <vector>

namespace fve
{
  /// The number of threads of this process. No result may depend on it.
  unsigned int
  n_threads();


  /// Calls `work(first, last)` for the consecutive chunks of [0, n), on deal.II's threads. The
  /// chunks do not depend on the number of threads. If several throw, the first one's exception
  /// is passed on.
  void
  for_each_chunk(std::size_t                                          n,
                 std::size_t                                          chunk_size,
                 const std::function<void(std::size_t, std::size_t)> &work);


  /// What `work(first, last)` returns for each chunk, in order. Sums formed from this are the
  /// same for any number of threads.
  template <typename Work>
  auto
  map_chunks(const std::size_t n, const std::size_t chunk_size, const Work &work)
  {
    std::vector<decltype(work(n, n))> results((n + chunk_size - 1) / chunk_size);
    for_each_chunk(n, chunk_size, [&](const std::size_t first, const std::size_t last) {
      results[first / chunk_size] = work(first, last);
    });
    return results;
  }


  /// Enough cheap iterations to be worth a task.
  constexpr std::size_t entries_per_chunk = 16384;


  /// Calls `work(i)` for each i in [0, n).
  template <typename Work>
  void
  for_each_index(const std::size_t n, const Work &work)
  {
    for_each_chunk(n, entries_per_chunk, [&](const std::size_t first, const std::size_t last) {
      // A copy cannot alias what it writes, so the loop vectorises.
      const Work local_work = work; // NOLINT(performance-unnecessary-copy-initialization)
      for (std::size_t i = first; i < last; ++i)
        local_work(i);
    });
  }
} // namespace fve
