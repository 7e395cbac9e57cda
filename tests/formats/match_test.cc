#include "formats/match.h"

#include <gtest/gtest.h>

#include <array>
#include <map>
#include <random>

namespace fve
{
  TEST(Match, GroupsKeysAsAMapDoes)
  {
    using Key = std::array<unsigned int, 2>;
    std::mt19937 random(12);
    for (const unsigned int n : {0U, 1U, 700U, 50000U})
      for (const unsigned int n_vertices : {1U, 64U, 20011U})
        {
          std::vector<Key>                         keys;
          std::map<Key, std::vector<unsigned int>> expected;
          for (unsigned int i = 0; i < n; ++i)
            {
              keys.push_back({unsigned(random() % n_vertices), unsigned(random() % 3)});
              expected[keys.back()].push_back(i);
            }

          std::vector<std::vector<unsigned int>> found(n);
          for_equal_keys(
            n,
            n_vertices,
            [&](const std::size_t i) { return keys[i]; },
            [&](const std::vector<unsigned int> &equal) { found[equal[0]] = equal; });
          for (const auto &[key, equal] : expected)
            ASSERT_EQ(std::exchange(found[equal[0]], {}), equal);
          EXPECT_EQ(found, decltype(found)(n));
        }
  }
} // namespace fve
