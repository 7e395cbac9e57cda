#include <fve/expression/points.h>

#include <map>

namespace fve
{
  Repeats
  find_repeats(const std::vector<std::array<double, 3>> &points)
  {
    Repeats repeats;
    for (unsigned int set = 0; set < repeats.first.size(); ++set)
      {
        std::map<std::array<double, 3>, unsigned int> first_at;
        for (unsigned int q = 0; q < points.size(); ++q)
          {
            std::array<double, 3> projection{};
            for (unsigned int d = 0; d < 3; ++d)
              if (set & (1U << d))
                projection[d] = points[q][d];

            const auto [entry, is_new] = first_at.try_emplace(projection, q);
            repeats.first[set].push_back(entry->second);
            if (is_new)
              repeats.distinct[set].push_back(q);
          }
      }
    return repeats;
  }
} // namespace fve
