#include <fve/formats/readers/gmsh.h>

namespace fve::gmsh
{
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
        if (n_tags > 0)
          {
            list.add_to_group(in.value<Int>(), in);
            in.skip<Int>(n_tags - 1); // entity, partitions
          }
        for (std::size_t i = list.elements.back().type->nodes.size(); i > 0; --i)
          list.connect(in.value<Int>(), in);
        in.end_record();
      }
  }
} // namespace fve::gmsh
