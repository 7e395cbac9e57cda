#include "base/rounds.h"

namespace fve
{
  void
  Rounds::colour(const std::vector<std::vector<Index>> &earlier_neighbours)
  {
    std::vector<std::size_t> round_of;
    for (const std::vector<Index> &neighbours : earlier_neighbours)
      {
        std::vector<bool> is_taken(rounds.size() + 1);
        for (const Index chunk : neighbours)
          is_taken[round_of[chunk]] = true;

        const std::size_t round =
          std::find(is_taken.begin(), is_taken.end(), false) - is_taken.begin();
        rounds.resize(std::max(rounds.size(), round + 1));
        rounds[round].push_back(round_of.size());
        round_of.push_back(round);
      }
  }


  void
  Rounds::run(const std::function<void(std::size_t, std::size_t)> &work) const
  {
    for (const std::vector<Index> &chunks : rounds)
      for_each_chunk(chunks.size(), 1, [&](const std::size_t i, std::size_t) {
        const std::size_t first = chunks[i] * chunk_size;
        work(first, std::min(n, first + chunk_size));
      });
  }
} // namespace fve
