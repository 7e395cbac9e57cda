#include "problem/partners.h"

#include <algorithm>
#include <set>

namespace fve
{
  namespace
  {
    /// Leaves the jump to one of two boundaries that name each other.
    void
    settle_mutual(const Graph &graph, BoundarySettings &earlier, BoundarySettings &later)
    {
      if (earlier.value.value && later.value.value)
        {
          const std::optional<double> jump = graph.constant_value(*earlier.value.value);
          if (!jump || graph.constant_value(*later.value.value) != -*jump)
            later.value.origin.refuse(earlier.name +
                                      " gives the jump already.\n  Give it on one side alone.");
        }

      BoundarySettings &passive = later.value.value ? earlier : later;
      passive.partner.value.clear();
      passive.value.value.reset();
    }
  } // namespace


  std::vector<BoundarySettings>
  list_boundaries(const Settings &settings)
  {
    std::vector<BoundarySettings> all(1);
    all[0].name   = "default";
    all[0].origin = {settings.mesh.origin.place, "Boundary default"};

    const auto find = [](auto &boundaries, const std::string &name) {
      return std::find_if(boundaries.begin(), boundaries.end(), [&](const auto &boundary) {
        return boundary.name == name;
      });
    };

    for (const BoundarySettings &given : settings.boundaries)
      {
        const auto &[partner, origin] = given.partner;
        if (partner == "default")
          origin.refuse("the default cannot be periodic.\n  Name the opposite side.");
        if (!partner.empty() && find(settings.boundaries, partner) == settings.boundaries.end())
          {
            all.emplace_back().name = partner;
            all.back().origin       = origin;
          }

        BoundarySettings &added = given.name == all[0].name ? all[0] : all.emplace_back();
        added                   = given;
        if (const auto other = find(all, partner);
            other != all.end() && other->partner.value == given.name)
          settle_mutual(settings.graph, *other, added);
      }

    std::set<std::string> taken;
    for (const BoundarySettings &boundary : all)
      if (const auto &[name, origin] = boundary.partner; !name.empty())
        {
          BoundarySettings &partner = *find(all, name);
          if (!taken.insert(name).second || !partner.partner.value.empty())
            origin.refuse(name + " is in another periodic pair.\n  Give each side one partner.");
          if (partner.value.value || partner.condition == Condition::neumann ||
              partner.condition == Condition::robin)
            origin.refuse(name + " has a condition of its own, at " + partner.origin.place +
                          ".\n  Remove that. A partner's subsection may hold only a Where.");
          partner.condition = Condition::periodic;
        }
    return all;
  }
} // namespace fve
