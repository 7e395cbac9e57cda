#include "expression/points.h"

#include <atomic>
#include <map>

namespace fve
{
  Repeats
  find_repeats(const std::vector<std::array<double, 3>> &points)
  {
    static std::atomic<std::uint64_t> n_made = 0;

    Repeats repeats;
    repeats.id = ++n_made;
    for (unsigned int set = 0; set < repeats.distinct.size(); ++set)
      {
        std::map<std::array<double, 3>, unsigned int> numbers;
        for (unsigned int q = 0; q < points.size(); ++q)
          {
            std::array<double, 3> projection{};
            for (unsigned int d = 0; d < 3; ++d)
              if (set & (1U << d))
                projection[d] = points[q][d];

            const auto [entry, is_new] = numbers.try_emplace(projection, numbers.size());
            repeats.numbers[set].push_back(entry->second);
            if (is_new)
              repeats.distinct[set].push_back(q);
          }
      }
    return repeats;
  }
} // namespace fve
