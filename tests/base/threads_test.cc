#include "base/inverted_index.h"
#include "base/partition.h"
#include "base/rounds.h"

#include <gtest/gtest.h>

#include <map>
#include <random>

namespace fve
{
  TEST(Chunks, KeepTheirThreadWhileTheyWaitForTheirOwn)
  {
    for_each_chunk(64, 1, [&](const std::size_t outer, std::size_t) {
      thread_local std::size_t present;
      present = outer;
      std::vector<double> roots(20 * entries_per_chunk);
      for_each_index(roots.size(), [&](const std::size_t i) { roots[i] = std::cbrt(i); });
      EXPECT_EQ(present, outer);
    });
  }


  TEST(Rounds, RunEachChunkOnce)
  {
    const Rounds rounds(
      1000, 7, [](const Index first, Index, const auto &visit) { visit(first / 2); });
    std::vector<int> counts(1000);
    rounds.run([&](const Index first, const Index last) {
      for (Index i = first; i < last; ++i)
        ++counts[i];
    });
    EXPECT_EQ(counts, std::vector<int>(1000, 1));
  }


  TEST(Rounds, KeepNeighboursApart)
  {
    // Each item of a ring meets those that are 1 and 100 places away.
    constexpr Index n = 1000, chunk_size = 7;
    const auto      neighbours = [](const Index i) {
      return std::array<Index, 4>{(i + 1) % n, (i + n - 1) % n, (i + 100) % n, (i + n - 100) % n};
    };
    const Rounds rounds(n, chunk_size, [&](const Index first, const Index last, const auto &visit) {
      for (Index i = first; i < last; ++i)
        for (const Index j : neighbours(i))
          visit(j);
    });

    std::map<Index, std::size_t> round_of;
    for (std::size_t round = 0; round < rounds.rounds.size(); ++round)
      for (const Index chunk : rounds.rounds[round])
        round_of[chunk] = round;
    for (Index i = 0; i < n; ++i)
      for (const Index j : neighbours(i))
        ASSERT_EQ(round_of.at(i / chunk_size) == round_of.at(j / chunk_size),
                  i / chunk_size == j / chunk_size)
          << i << " and " << j;

    // A chunk meets at most eight others, so greedy colouring needs at most nine rounds.
    EXPECT_LE(rounds.rounds.size(), 9U);
  }


  TEST(InvertedIndex, ListEachKeysItemsInOrder)
  {
    // Enough keys for several threads, some near their item and some anywhere.
    const Index  n = 70000;
    std::mt19937 random(3);

    std::vector<std::array<Index, 2>> keys;
    std::vector<std::vector<Index>>   expected(n);
    for (Index item = 0; item < n; ++item)
      {
        keys.push_back({item, item % 9000 < 50 ? Index(random() % n) : item / 3 * 3});
        for (const Index key : keys.back())
          expected[key].push_back(item);
      }

    const InvertedIndex index(n, n, [&](const Index item, const auto &visit) {
      for (const Index key : keys[item])
        visit(item, key);
    });
    for (Index key = 0; key < n; ++key)
      ASSERT_EQ(std::vector(index.of(key).begin(), index.of(key).end()), expected[key]);
  }


  TEST(Partition, KnowsEachSetByItsLowestMember)
  {
    Partition partition(7);
    partition.unite(6, 4);
    partition.unite(4, 5);
    partition.unite(1, 2);
    partition.unite(5, 0);

    std::vector<Index> lowest(7);
    for (Index i = 0; i < lowest.size(); ++i)
      lowest[i] = partition.lowest_with(i);
    EXPECT_EQ(lowest, (std::vector<Index>{0, 1, 1, 3, 0, 0, 0}));
  }
} // namespace fve
