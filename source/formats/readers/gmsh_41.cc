#include "formats/readers/gmsh.h"

#include <set>

namespace fve::msh
{
  void
  read_entities_41(Scanner &in, ElementList &list, Entities &entities, const bool partitioned)
  {
    const std::int64_t n_partitions = partitioned ? in.value<Size>() : 1;
    for (std::int64_t n_ghosts = partitioned ? in.value<Size>() : 0; n_ghosts > 0; --n_ghosts)
      in.skip<Int>(2);

    // The partitions that have entities of their own.
    std::set<std::int64_t> present;

    const std::array counts = {
      in.value<Size>(), in.value<Size>(), in.value<Size>(), in.value<Size>()};
    for (unsigned int dim = 0; dim < counts.size(); ++dim)
      for (std::int64_t n = 0; n < counts[dim]; ++n)
        {
          std::vector<std::int64_t> &groups     = entities[{dim, in.value<Int>()}];
          std::int64_t               parent_dim = dim;
          if (partitioned)
            {
              parent_dim = in.value<Int>();
              in.value<Int>(); // parent
              if (const std::int64_t n_sharers = in.value<Size>(); n_sharers == 1)
                present.insert(in.value<Int>());
              else
                in.skip<Int>(n_sharers);
            }

          in.skip<double>(dim == 0 ? 3 : 6); // bounding box

          for (std::int64_t n_groups = in.value<Size>(); n_groups > 0; --n_groups)
            groups.push_back(read_group_id(in));
          // A cut between partitions lists the groups of the entity that it cuts.
          if (parent_dim != dim)
            groups.clear();
          if (std::count(groups.begin(), groups.end(), 0) > 0)
            list.names.try_emplace({dim, 0});
          if (dim > 0)
            in.skip<Int>(in.value<Size>()); // bounding entities
        }

    if (present.size() == 1 && n_partitions > 1)
      list.refuse_partition();
    // Converters write no points.
    list.has_smooth_entities = counts[0] > 0;
  }


  void
  read_nodes_41(Scanner &in, ElementList &list)
  {
    const std::int64_t n_blocks = in.value<Size>();
    in.skip<Size>(3); // total, lowest and highest tag
    for (std::int64_t block = 0; block < n_blocks; ++block)
      {
        const Entity entity     = {in.value<Int>(), in.value<Int>()};
        const bool   parametric = in.value<Int>() != 0;

        std::vector<std::int64_t> tags;
        for (std::int64_t n = in.value<Size>(); n > 0; --n)
          tags.push_back(in.value<Size>());
        for (const std::int64_t tag : tags)
          {
            list.add_node(tag, {in.value<double>(), in.value<double>(), in.value<double>()}, in);
            list.node_entities.push_back(entity);
            in.skip<double>(parametric ? entity.dim : 0);
            in.end_record();
          }
      }
  }


  void
  read_elements_41(Scanner &in, ElementList &list, Entities &entities)
  {
    const std::int64_t n_blocks = in.value<Size>();
    in.skip<Size>(3); // total, lowest and highest tag
    for (std::int64_t block = 0; block < n_blocks; ++block)
      {
        const Entity                     entity = {in.value<Int>(), in.value<Int>()};
        const std::vector<std::int64_t> &groups = entities[{entity.dim, entity.tag}];
        const ElementType               &type   = element_type(in.value<Int>(), in);
        for (std::int64_t n = in.value<Size>(); n > 0; --n)
          {
            list.add_element(in.value<Size>(), type, in);
            list.elements.back().entity = static_cast<int>(entity.tag);
            for (const std::int64_t id : groups)
              list.add_to_group(id, in);
            for (std::size_t i = 0; i < type.nodes.size(); ++i)
              list.connect(in.value<Size>(), in);
            in.end_record();
          }
      }
  }
} // namespace fve::msh
