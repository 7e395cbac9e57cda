#include "formats/text.h"
#include "problem/group_index.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace fve
{
  GroupIndex::GroupIndex(const Labels &labels)
  {
    for (unsigned int label = 0; label < labels.size(); ++label)
      for (const Group &group : labels[label])
        {
          by_id[group.id] = &group;
          labels_by_id[group.id].insert(label);
          labels_by_name[group.name].insert(label);
        }
    for (const auto &[id, group] : by_id)
      {
        by_name.emplace(group->name, group);
        by_lower_case.emplace(lower_case(group->name), group);
      }
  }


  const Group &
  GroupIndex::find(const std::string &name, const Origin &origin) const
  {
    if (const auto found = by_name.find(name); found != by_name.end())
      return *found->second;
    if (const auto found = by_id.find(to_number(name).value_or(0.5)); found != by_id.end())
      return *found->second;
    if (const auto found = by_lower_case.find(lower_case(name)); found != by_lower_case.end())
      return *found->second;

    std::vector<std::string> known;
    known.reserve(by_id.size());
    for (const auto &[id, group] : by_id)
      known.push_back(name_of(*group) +
                      (group->name.empty() ? "" : fmt::format(" ({})", group->id)));
    origin.refuse(fmt::format("the mesh has no \"{}\". It has: {}.\n  Use one of those, or say "
                              "with Where what the name stands for.",
                              name,
                              fmt::join(known, ", ")));
  }


  std::set<unsigned int>
  GroupIndex::labels_of(const Group &group) const
  {
    std::set<unsigned int> labels = labels_by_id.at(group.id);
    if (!group.name.empty())
      labels.insert(labels_by_name.at(group.name).begin(), labels_by_name.at(group.name).end());
    return labels;
  }
} // namespace fve
