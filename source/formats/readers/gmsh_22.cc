#include "formats/readers/gmsh.h"

#include <set>

namespace fve::msh
{
  namespace
  {
    /// Converters copy the group's id into the entity's, or give all elements one entity.
    class EntityRecord
    {
    public:
      void
      add(const std::int64_t group, const std::int64_t entity, ElementList &list)
      {
        Element &element = list.elements.back();
        element.entity   = static_cast<int>(entity);
        if (element.type->shape->dim + 1 != list.dim)
          return;
        first_entity             = first_entity == 0 ? entity : first_entity;
        differ                   = differ || entity != first_entity;
        are_own                  = are_own || entity != group;
        list.has_smooth_entities = differ && are_own;
      }

    private:
      std::int64_t first_entity = 0;
      bool         differ = false, are_own = false;
    };
  } // namespace


  void
  read_elements_1(Scanner &in, ElementList &list)
  {
    list.repeats_cells = true;

    EntityRecord entities;
    for (std::size_t n = in.count(); n > 0; --n)
      {
        const std::int64_t tag  = in.integer();
        const ElementType &type = element_type(in.integer(), in);
        list.add_element(tag, type, in);
        const std::int64_t group = read_group_id(in);
        list.add_to_group(group, in);
        entities.add(group, in.integer(), list);
        if (in.count() != type.nodes.size())
          in.refuse("The count of nodes does not fit the element's type. Export the mesh again.");
        for (std::size_t i = 0; i < type.nodes.size(); ++i)
          list.connect(in.integer(), in);
        in.end_line();
      }
  }


  void
  read_nodes_22(Scanner &in, ElementList &list, const bool parametric)
  {
    const std::size_t n_nodes = in.count();
    in.end_line();
    for (std::size_t n = 0; n < n_nodes; ++n)
      {
        const std::int64_t tag = in.value<Int>();
        list.add_node(tag, {in.value<double>(), in.value<double>(), in.value<double>()}, in);
        if (parametric)
          {
            const std::int64_t dim = in.value<Int>();
            in.value<Int>(); // entity
            in.skip<double>(dim < 3 ? dim : 0);
          }
        in.end_record();
      }
  }


  void
  read_elements_22(Scanner &in, ElementList &list)
  {
    list.repeats_cells = true;

    const std::size_t n_elements = in.count();
    in.end_line();

    EntityRecord           entities;
    std::set<std::int64_t> partitions; // of the cells

    // Text gives the type and the number of tags on each line, binary once for a block.
    std::int64_t type = 0, n_tags = 0, left_in_block = 0;
    for (std::size_t n = 0; n < n_elements; ++n, --left_in_block)
      {
        while (in.binary && left_in_block <= 0)
          {
            type          = in.value<Int>();
            left_in_block = in.value<Int>();
            n_tags        = in.value<Int>();
          }
        const std::int64_t tag = in.value<Int>();
        if (!in.binary)
          {
            type   = in.integer();
            n_tags = in.integer();
          }

        list.add_element(tag, element_type(type, in), in);
        // The group, the entity, the number of partitions, and the one that owns the element.
        std::array<std::int64_t, 4> tags = {};
        for (std::int64_t i = 0; i < std::min<std::int64_t>(n_tags, tags.size()); ++i)
          tags[i] = i == 0 ? read_group_id(in) : in.value<Int>();
        in.skip<Int>(std::max<std::int64_t>(n_tags, tags.size()) - tags.size());

        if (n_tags > 0)
          list.add_to_group(tags[0], in);
        entities.add(tags[0], tags[1], list);
        if (list.elements.back().type->shape->dim == list.dim)
          partitions.insert(tags[2] > 0 ? tags[3] : 0);

        for (std::size_t i = list.elements.back().type->nodes.size(); i > 0; --i)
          list.connect(in.value<Int>(), in);
        in.end_record();
      }
    if (partitions.size() == 1 && *partitions.begin() > 0)
      list.refuse_partition();
  }
} // namespace fve::msh
