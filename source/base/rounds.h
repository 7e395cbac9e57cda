#pragma once

#include "base/array.h"
#include "base/threads.h"

namespace fve
{
  /// An order for chunks of work that must not run beside their neighbours, as when they add to
  /// the same rows. It needs no locks, and gives the same result on any number of threads.
  class Rounds
  {
  public:
    Rounds() = default;

    /// `for_each_neighbour(first, last, visit)` calls `visit(i)` for each item that the items
    /// [first, last) meet. If i meets j, then j must meet i.
    template <typename ForEachNeighbour>
    Rounds(const std::size_t       n,
           const std::size_t       chunk_size,
           const ForEachNeighbour &for_each_neighbour)
      : n(n)
      , chunk_size(chunk_size)
    {
      colour(map_chunks(n, chunk_size, [&](const std::size_t first, const std::size_t last) {
        std::vector<Index> earlier;
        for_each_neighbour(first, last, [&](const Index item) {
          if (item < first)
            if (const Index chunk = item / Index(chunk_size);
                std::find(earlier.rbegin(), earlier.rend(), chunk) == earlier.rend())
              earlier.push_back(chunk);
        });
        return earlier;
      }));
    }

    /// As for_each_chunk, round by round.
    void
    run(const std::function<void(std::size_t, std::size_t)> &work) const;

    /// The numbers of the chunks in each round.
    std::vector<std::vector<Index>> rounds;


  private:
    /// Puts each chunk in the first round that has none of its earlier neighbours.
    void
    colour(const std::vector<std::vector<Index>> &earlier_neighbours);

    std::size_t n = 0, chunk_size = 1;
  };
} // namespace fve
