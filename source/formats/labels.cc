#include "formats/labels.h"
#include "formats/text.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>
#include <optional>
#include <set>

namespace fve
{
  namespace
  {
    std::string
    name_of(const ElementList &list, const unsigned int dim, const int id)
    {
      const auto name = list.names.find({dim, id});
      return name == list.names.end() ? "" : name->second;
    }
  } // namespace


  const CellArray &
  find_array(const ElementList &list, const ArrayRequest &request)
  {
    for (const bool exactly : {true, false})
      for (const std::vector<CellArray> *arrays : {&list.arrays, &list.point_arrays})
        for (const CellArray &array : *arrays)
          if (exactly ? array.name == request.name :
                        lower_case(array.name) == lower_case(request.name))
            return array;

    std::set names(list.array_names.begin(), list.array_names.end());
    names.insert(list.point_array_names.begin(), list.point_array_names.end());
    request.origin.refuse(fmt::format(
      "\"{}\" has no array \"{}\". {}",
      list.file,
      request.name,
      names.empty() ?
        "It has none: they are read from VTU, VTK and Gmsh's $ElementData and $NodeData." :
        fmt::format("It has: {}.", fmt::join(names, ", "))));
  }


  void
  take_groups_from(const CellArray &ids, ElementList &list)
  {
    const Scanner nowhere("", list.file, true);
    if (ids.n_components != 1)
      nowhere.refuse(fmt::format("The array {} has {} components, but an id is one number.",
                                 excerpt(ids.name),
                                 ids.n_components));

    const auto is_replaced = [&](const std::pair<unsigned int, int> &membership) {
      return membership.first < ids.values.size() && !std::isnan(ids.values[membership.first]);
    };
    for (const auto &membership : list.memberships)
      if (is_replaced(membership))
        list.names.erase({list.dim_of(membership.first), membership.second});
    list.memberships.erase(
      std::remove_if(list.memberships.begin(), list.memberships.end(), is_replaced),
      list.memberships.end());

    for (unsigned int e = 0; e < ids.values.size(); ++e)
      if (const double id = ids.values[e]; id == std::floor(id) && std::abs(id) < 1e15)
        list.add_number(e, static_cast<std::int64_t>(id), nowhere);
      else if (!std::isnan(id))
        nowhere.refuse(fmt::format("The array {} gives {} the id {}. Use whole numbers below 2^31.",
                                   excerpt(ids.name),
                                   list.describe(list.elements[e]),
                                   id));
  }


  void
  unify_boundary_groups(ElementList &list)
  {
    // From a dimension and an id to the new id. The highest dimension comes first.
    std::map<std::pair<unsigned int, int>, std::optional<int>, std::greater<>> ids;
    for (const auto &[e, id] : list.memberships)
      if (id != 0 || list.names.count({list.dim_of(e), 0}) == 1)
        ids[{list.dim_of(e), id}] = id;

    int last_id = 0;
    for (const auto &[e, id] : list.memberships)
      if (list.dim_of(e) < list.dim)
        last_id = std::max(last_id, id);
    for (const NodeSet &set : list.node_sets)
      last_id = std::max(last_id, set.id);

    std::set<int>              taken;
    std::map<std::string, int> by_name;

    const auto keep = [&](const int id, const std::string &name) {
      taken.insert(id);
      if (!name.empty())
        by_name.emplace(lower_case(name), id);
      list.names[{list.dim - 1, id}] = name;
    };

    // The id of a group of a lower dimension. Empty if nothing could name it.
    const auto admit = [&](int id, const std::string &name) -> std::optional<int> {
      if (const auto namesake = by_name.find(lower_case(name)); namesake != by_name.end())
        return namesake->second;
      if (id == 0 || taken.count(id) == 1)
        {
          if (name.empty() || last_id == std::numeric_limits<int>::max())
            return std::nullopt;
          id = ++last_id;
        }
      keep(id, name);
      return id;
    };

    for (auto &[group, new_id] : ids)
      if (const auto [dim, id] = group; dim + 1 == list.dim)
        keep(id, name_of(list, dim, id));
      else if (dim < list.dim)
        new_id = admit(id, name_of(list, dim, id));

    std::vector<std::pair<unsigned int, int>> memberships;
    for (const auto &[e, id] : list.memberships)
      if (const std::optional<int> &new_id = ids[{list.dim_of(e), id}])
        memberships.emplace_back(e, *new_id);
    list.memberships = std::move(memberships);

    std::vector<NodeSet> sets;
    for (NodeSet &set : list.node_sets)
      if (const std::optional<int> id = admit(set.id, set.name))
        sets.push_back({set.name, *id, std::move(set.nodes)});
    list.node_sets = std::move(sets);
  }


  bool
  is_held(const ElementList &list, const int id)
  {
    const std::string               name   = lower_case(name_of(list, list.dim - 1, id));
    const std::vector<std::string> &groups = list.options.dirichlet_groups;
    return std::any_of(groups.begin(), groups.end(), [&](const std::string &group) {
      return lower_case(group) == name || to_number(group) == id;
    });
  }


  Group
  no_group(const ElementList &list, const unsigned int dim)
  {
    return list.names.count({dim, 0}) == 0 ? Group{0, ""} : Group{-1, "ungrouped"};
  }


  std::vector<unsigned int>
  assign_labels(const ElementList &list, const std::vector<unsigned int> &elements, Labels &labels)
  {
    std::map<std::vector<int>, unsigned int> known;
    std::vector<unsigned int>                result;
    std::vector<int>                         ids;

    auto next = list.memberships.begin();
    for (const unsigned int e : elements)
      {
        while (next != list.memberships.end() && next->first < e)
          ++next;
        ids.clear();
        for (auto m = next; m != list.memberships.end() && m->first == e; ++m)
          if (ids.empty() || ids.back() != m->second)
            ids.push_back(m->second);

        const auto [entry, is_new] = known.try_emplace(ids, labels.size());
        result.push_back(entry->second);
        if (!is_new)
          continue;

        const unsigned int  dim   = std::max(list.dim_of(e), list.dim - 1);
        const Group         none  = no_group(list, dim);
        std::vector<Group> &label = labels.emplace_back();
        for (const int id : ids)
          label.push_back(id == none.id && dim < list.dim ? none :
                                                            Group{id, name_of(list, dim, id)});
        // A negative id is often meant as none, so the group 0 has those elements too.
        if (ids.empty() || (ids.back() < 0 && none.id == 0))
          label.push_back(none);
      }
    return result;
  }
} // namespace fve
