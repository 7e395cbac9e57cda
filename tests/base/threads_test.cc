#include "base/inverted_index.h"
#include "base/partition.h"
#include "base/rounds.h"

#include <gtest/gtest.h>

#include <random>

namespace fve
{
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

    const InvertedIndex holders(n, n, [&](const Index item, const auto &visit) {
      for (const Index key : keys[item])
        visit(item, key);
    });
    for (Index key = 0; key < n; ++key)
      ASSERT_EQ(std::vector(holders.of(key).begin(), holders.of(key).end()), expected[key]);
  }


  TEST(SortOnThreads, AgreesWithTheStandardSort)
  {
    std::mt19937 random(5);
    for (const std::size_t n : {0, 1, 16384, 16385, 50000, 200003})
      {
        std::vector<unsigned int> items(n);
        for (unsigned int &item : items)
          item = random() % 100000;
        std::vector<unsigned int> expected = items;
        std::sort(expected.begin(), expected.end());
        sort_on_threads(items);
        ASSERT_TRUE(items == expected) << n;
      }
  }
} // namespace fve
