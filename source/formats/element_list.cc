#include "formats/element_list.h"
#include "formats/text.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

namespace fve
{
  bool
  TagIndex::insert(const std::int64_t tag, const unsigned int index)
  {
    if (find(tag) != no_index)
      return false;

    // The table grows with the entries that were read, never with the size of a tag.
    ++size;
    if (tag < 0 || tag > 8 * size + 64)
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
    if (!node_index.insert(tag, nodes.size()))
      in.refuse(fmt::format("Node {} is defined twice. Give each node its own number.", tag));
    add_position(tag, position, in);
  }


  void
  ElementList::add_position(const std::int64_t tag, Position position, const Scanner &in)
  {
    // Beyond this, the square of a volume overflows.
    for (double &coordinate : position)
      if (!(std::abs(coordinate *= options.scale.value_or(1)) < 1e50))
        in.refuse(fmt::format(
          "Node {} has a coordinate that is not finite, or is beyond 1e50. Export the mesh again.",
          tag));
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
      refuse_node(std::to_string(node_tag), in);
  }


  void
  ElementList::refuse_node(const std::string_view tag, const Scanner &in) const
  {
    in.refuse(fmt::format("Element {} uses node {}, which the file does not define. Export the "
                          "mesh again.",
                          elements.back().tag,
                          tag));
  }


  void
  ElementList::add_to_group(const std::int64_t id, const Scanner &in)
  {
    add_to_group(elements.size() - 1, id, in);
  }


  void
  ElementList::add_to_group(const unsigned int element, const std::int64_t id, const Scanner &in)
  {
    if (id == std::numeric_limits<std::uint32_t>::max())
      return;
    if (id > std::numeric_limits<int>::max() || id < std::numeric_limits<int>::min())
      in.refuse(fmt::format("The id {} is too large. Use ids below 2^31.", id));
    if (memberships.size() >= max_groups_per_element * (elements.size() + 100))
      in.refuse(fmt::format("The elements are in over {} groups each. Save fewer groups.",
                            max_groups_per_element));
    memberships.emplace_back(element, id);
  }


  void
  ElementList::add_number(const unsigned int element, const std::int64_t id, const Scanner &in)
  {
    const bool is_cell = dim_of(element) == dim;
    if (is_cell && id == 0)
      names.try_emplace({dim, 0});
    if (is_cell || (id != 0 && id != -1))
      add_to_group(element, id, in);
  }


  unsigned int
  ElementList::add_part(const unsigned int cell, const std::vector<unsigned int> &vertices)
  {
    static const std::array types = {ElementType(shapes::point),
                                     ElementType(shapes::line),
                                     ElementType(shapes::triangle),
                                     ElementType(shapes::quadrilateral)};

    const Element whole = elements[cell];
    elements.push_back({&types[vertices.size() - 1], whole.tag, connectivity.size(), whole.line});
    for (const unsigned int v : vertices)
      connectivity.push_back(node(whole, v));
    return elements.size() - 1;
  }


  bool
  ElementList::meet_array(const std::string &name)
  {
    array_names.push_back(name);
    const auto asks = [&](const ArrayRequest &request) {
      return !name.empty() && lower_case(request.name) == lower_case(name);
    };
    return asks(options.material_array) ||
           std::any_of(options.arrays.begin(), options.arrays.end(), asks);
  }


  bool
  ElementList::meet_point_array(const std::string &name)
  {
    point_array_names.push_back(name);
    return std::any_of(
      options.arrays.begin(), options.arrays.end(), [&](const ArrayRequest &request) {
        return lower_case(request.name) == lower_case(name);
      });
  }


  void
  ElementList::refuse_slip(const std::size_t line, const std::string &text) const
  {
    if (!options.origin.forgives_slips)
      refuse_file(file, line, text);
  }


  void
  ElementList::refuse_unless_ignored(const std::string &word,
                                     const std::size_t  line,
                                     const std::string &text) const
  {
    if (options.ignored.count(word) == 0)
      refuse_slip(line,
                  fmt::format("{}\n  To solve without that, set Mesh/Ignore = {}.", text, word));
  }


  void
  ElementList::refuse_partition() const
  {
    refuse_slip(0,
                "The file holds one piece of a partitioned mesh. Save the whole mesh in one file; "
                "in Gmsh, leave out -part_split.");
  }


  void
  ElementList::expect_axisymmetry() const
  {
    if (!options.axisymmetric.has_value())
      refuse_slip(0,
                  "The elements are axisymmetric. Set Coordinates = Axisymmetric, or Coordinates = "
                  "Cartesian to take them as plane.");
  }


  TagIndex
  ElementList::index_elements() const
  {
    TagIndex index;
    for (unsigned int e = 0; e < elements.size(); ++e)
      if (!index.insert(elements[e].tag, e))
        refuse_file(file,
                    elements[e].line,
                    fmt::format("Element {} is defined twice. Give each element its own number.",
                                elements[e].tag));
    return index;
  }


  std::string
  ElementList::describe(const Position &position) const
  {
    return fmt::format("({:.10g})", fmt::join(position.begin(), position.begin() + dim, ", "));
  }


  std::string
  ElementList::describe(const Element &element) const
  {
    const Shape &shape  = *element.type->shape;
    Position     centre = {};
    for (unsigned int v = 0; v < shape.vertices.size(); ++v)
      for (unsigned int d = 0; d < 3; ++d)
        centre[d] += nodes[node(element, v)][d] / shape.vertices.size();
    return fmt::format("element {} at {}", element.tag, describe(centre));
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
