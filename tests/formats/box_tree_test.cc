#include "formats/box_tree.h"

#include <gtest/gtest.h>

#include <random>

namespace fve
{
  TEST(BoxTree, FindsWhatASearchOfAllBoxesDoes)
  {
    std::mt19937                           random(8);
    std::uniform_real_distribution<double> uniform;
    const auto                             random_box = [&](const double margin) {
      BoundingBox box;
      box.add({{uniform(random), uniform(random), uniform(random)}});
      return box.widened(margin);
    };

    for (const std::size_t n : {0, 100, 40000})
      {
        std::vector<BoundingBox> boxes(n);
        for (BoundingBox &box : boxes)
          box = random_box(0.02);
        const BoxTree tree(boxes);

        for (unsigned int trial = 0; trial < 30; ++trial)
          {
            const BoundingBox box = random_box(0.1);

            std::vector<unsigned int> expected, found;
            for (unsigned int i = 0; i < n; ++i)
              {
                bool meets = true;
                for (unsigned int d = 0; d < 3; ++d)
                  meets &= boxes[i].lower[d] <= box.upper[d] && box.lower[d] <= boxes[i].upper[d];
                if (meets)
                  expected.push_back(i);
              }
            tree.find(box, found);
            std::sort(found.begin(), found.end());
            ASSERT_EQ(found, expected) << n;
          }
      }
  }
} // namespace fve
