#include <fve/formats/readers/gmsh.h>

#include <cstdlib>
#include <set>

namespace fve::gmsh
{
  void
  read_entities_41(Scanner &in, Entities &entities, const bool partitioned)
  {
    if (partitioned)
      {
        in.value<Size>(); // partitions
        for (std::int64_t n_ghosts = in.value<Size>(); n_ghosts > 0; --n_ghosts)
          in.skip<Int>(2);
      }

    // The partitions that have entities of their own, and those that cuts lead to.
    std::set<std::int64_t> present, adjacent;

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
              const std::int64_t n_partitions = in.value<Size>();
              for (std::int64_t i = 0; i < n_partitions; ++i)
                (n_partitions == 1 ? present : adjacent).insert(in.value<Int>());
            }

          in.skip<double>(dim == 0 ? 3 : 6); // bounding box

          // A sign only turns the entity round.
          for (std::int64_t n_groups = in.value<Size>(); n_groups > 0; --n_groups)
            groups.push_back(std::abs(std::max(in.value<Int>(), -INT64_MAX)));
          // A cut between partitions lists the groups of the entity that it cuts.
          if (parent_dim != dim)
            groups.clear();
          if (dim > 0)
            in.skip<Int>(in.value<Size>()); // bounding entities
        }

    if (present.size() == 1 && adjacent.size() > 1)
      in.refuse("The file holds one partition of a mesh. Save the whole mesh in one file, without "
                "Gmsh's -part_split.");
  }


  void
  read_nodes_41(Scanner &in, ElementList &list)
  {
    const std::int64_t n_blocks = in.value<Size>();
    in.skip<Size>(3); // total, lowest and highest tag
    for (std::int64_t block = 0; block < n_blocks; ++block)
      {
        const std::int64_t dim = in.value<Int>();
        in.value<Int>(); // entity
        const bool parametric = in.value<Int>() != 0;

        std::vector<std::int64_t> tags;
        for (std::int64_t n = in.value<Size>(); n > 0; --n)
          tags.push_back(in.value<Size>());
        for (const std::int64_t tag : tags)
          {
            list.add_node(tag, {in.value<double>(), in.value<double>(), in.value<double>()}, in);
            in.skip<double>(parametric ? dim : 0);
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
        const std::int64_t               dim    = in.value<Int>();
        const std::vector<std::int64_t> &groups = entities[{dim, in.value<Int>()}];
        const ElementType               &type   = element_type(in.value<Int>(), in);
        for (std::int64_t n = in.value<Size>(); n > 0; --n)
          {
            list.add_element(in.value<Size>(), type, in);
            for (const std::int64_t id : groups)
              list.add_to_group(id, in);
            for (std::size_t i = 0; i < type.nodes.size(); ++i)
              list.connect(in.value<Size>(), in);
            in.end_record();
          }
      }
  }
} // namespace fve::gmsh
