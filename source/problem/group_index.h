#pragma once

#include "base/errors.h"
#include "formats/groups.h"

#include <map>
#include <set>

namespace fve
{
  inline std::string
  name_of(const Group &group)
  {
    return group.name.empty() ? std::to_string(group.id) : group.name;
  }


  /// Finds what the name of a Material or a Boundary means in a mesh.
  class GroupIndex
  {
  public:
    /// Keeps the reference.
    explicit GroupIndex(const Labels &labels);

    /// By its name, by its id, or by its name in another letter case. Refuses one that the mesh
    /// lacks.
    const Group &
    find(const std::string &name, const Origin &origin) const;

    /// Those that have this group, or one of its name.
    std::set<unsigned int>
    labels_of(const Group &group) const;

  private:
    std::map<double, const Group *>               by_id;
    std::map<std::string, const Group *>          by_name, by_lower_case;
    std::map<int, std::set<unsigned int>>         labels_by_id;
    std::map<std::string, std::set<unsigned int>> labels_by_name;
  };
} // namespace fve
