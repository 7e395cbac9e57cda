#include <fve/formats/element_list.h>

#include <fmt/format.h>

#include <cmath>

namespace fve
{
  bool
  TagIndex::insert(const std::int64_t tag, const unsigned int index)
  {
    if (find(tag) != no_index)
      return false;

    // The table grows with the entries that were read, never with the size of a tag.
    if (tag < 0 || tag > 8 * std::int64_t(index) + 1024)
      return sparse.emplace(tag, index).second;
    dense.resize(std::max<std::size_t>(dense.size(), tag + 1), no_index);
    dense[tag] = index;
    return true;
  }


  unsigned int
  TagIndex::find(const std::int64_t tag) const
  {
    if (std::size_t(tag) < dense.size() && dense[tag] != no_index)
      return dense[tag];
    const auto entry = sparse.find(tag);
    return entry == sparse.end() ? no_index : entry->second;
  }


  void
  ElementList::add_node(const std::int64_t tag, const Position &position, const Scanner &in)
  {
    for (const double coordinate : position)
      if (!std::isfinite(coordinate))
        in.refuse(
          fmt::format("Node {} has a coordinate that is not finite. Export the mesh again.", tag));
    if (!node_index.insert(tag, nodes.size()))
      in.refuse(fmt::format("Node {} is defined twice. Give each node its own number.", tag));
    nodes.push_back(position);
  }


  void
  ElementList::add_element(const std::int64_t tag, const ElementType &type, const Scanner &in)
  {
    elements.push_back({&type, tag, connectivity.size(), in.line()});
  }


  void
  ElementList::connect(const std::int64_t node_tag, const Scanner &in)
  {
    connectivity.push_back(node_index.find(node_tag));
    if (connectivity.back() == no_index)
      in.refuse(fmt::format("Element {} uses node {}, which the file does not define. Export the "
                            "mesh again.",
                            elements.back().tag,
                            node_tag));
  }


  void
  ElementList::add_to_group(const std::int64_t id, const Scanner &in)
  {
    if (id <= 0 || id == std::numeric_limits<std::uint32_t>::max())
      return;
    if (id > std::numeric_limits<int>::max())
      in.refuse(fmt::format("The id {} is too large. Use ids below 2^31.", id));
    if (memberships.size() >= max_groups_per_element * (elements.size() + 100))
      in.refuse(fmt::format("The elements are in over {} groups each. Save fewer groups.",
                            max_groups_per_element));
    memberships.emplace_back(elements.size() - 1, id);
  }


  std::string
  ElementList::describe(const Element &element) const
  {
    const Shape &shape  = *element.type->shape;
    Position     centre = {};
    for (unsigned int v = 0; v < shape.vertices.size(); ++v)
      for (unsigned int d = 0; d < 3; ++d)
        centre[d] += nodes[node(element, v)][d] / shape.vertices.size();
    return fmt::format("element {} at ({:.10g})",
                       element.tag,
                       fmt::join(centre.begin(), centre.begin() + shape.dim, ", "));
  }


  void
  refuse_element_type(const std::string &name, const bool is_pyramid, const Scanner &in)
  {
    if (is_pyramid)
      in.refuse(fmt::format("The cell type {} is a pyramid, which cannot be split into hexahedra. "
                            "Mesh with tetrahedra, prisms or hexahedra only.",
                            name));
    in.refuse(fmt::format("The cell type {} cannot be read or split. Mesh with triangles, "
                          "quadrilaterals, tetrahedra, prisms or hexahedra, of order 1 or 2.",
                          name));
  }
} // namespace fve
