#include <fve/formats/readers/abaqus_sets.h>
#include <fve/formats/readers/formats.h>
#include <fve/formats/text.h>

#include <fmt/format.h>

#include <charconv>

namespace fve
{
  namespace
  {
    /// The dimension and the number of nodes in a type's name: 3 and 20 in C3D20R.
    std::pair<unsigned int, unsigned int>
    dimension_and_nodes(const std::string &name)
    {
      static const std::vector<std::pair<std::string_view, unsigned int>> families = {
        {"c3d", 3},  {"dc3d", 3}, {"dcc3d", 3}, {"ac3d", 3}, {"sc", 3},   {"cps", 2},
        {"cpe", 2},  {"cpeg", 2}, {"cax", 2},   {"dcax", 2}, {"dc2d", 2}, {"dcc2d", 2},
        {"ac2d", 2}, {"s", 2},    {"stri", 2},  {"ds", 2},   {"m3d", 2},  {"sfm3d", 2},
        {"r3d", 2},  {"t2d", 1},  {"t3d", 1},   {"dc1d", 1}, {"r2d", 1}};

      for (const auto &[prefix, dim] : families)
        if (unsigned int n_nodes = 0;
            starts_with(name, prefix) &&
            std::from_chars(name.data() + prefix.size(), name.data() + name.size(), n_nodes).ec ==
              std::errc())
          return {dim, name == "stri65" ? 6 : n_nodes};

      // A beam's digits are the dimension of space and its order.
      if (starts_with(name, "b2") || starts_with(name, "b3"))
        return {1, name[2] == '2' ? 3 : 2};
      if (name == "mass" || name == "rotaryi" || name == "heatcap")
        return {0, 1};
      return {0, 0};
    }


    const ElementType &
    element_type(const AbaqusBlock &block)
    {
      using namespace shapes;
      static const ElementType hexahedron_20(hexahedron, "01 12 23 30 45 56 67 74 04 15 26 37");

      static const std::map<std::pair<unsigned int, unsigned int>, ElementType> types = {
        {{0, 1}, ElementType(point)},
        {{1, 2}, ElementType(line)},
        {{1, 3}, ElementType(line, "01")},
        {{2, 3}, ElementType(triangle)},
        {{2, 4}, ElementType(quadrilateral)},
        {{2, 6}, ElementType(triangle, "01 12 20")},
        {{2, 8}, ElementType(quadrilateral, "01 12 23 30")},
        {{2, 9}, ElementType(quadrilateral, "01 12 23 30 0123")},
        {{3, 4}, ElementType(tetrahedron)},
        {{3, 6}, ElementType(prism)},
        {{3, 8}, ElementType(hexahedron)},
        {{3, 10}, ElementType(tetrahedron, "01 12 20 03 13 23")},
        {{3, 15}, ElementType(prism, "01 12 20 34 45 53 03 14 25")},
        {{3, 20}, hexahedron_20},
        {{3, 27}, hexahedron_20}}; // programs differ on the order of the last seven

      const std::string name = block.parameter("type");
      const auto        key  = dimension_and_nodes(lower_case(name));
      if (types.count(key) == 0)
        refuse_element_type(excerpt(name), key.second == 5 || key.second == 13, block.data);
      return types.at(key);
    }


    /// How far the instance moves its part.
    Position
    read_translation(AbaqusBlock &block)
    {
      Position                      translation = {};
      std::vector<std::string_view> fields;
      if (block.next_line(fields))
        for (unsigned int d = 0; d < 3 && d < fields.size(); ++d)
          translation[d] = block.data.to_real(fields[d]);
      if (block.next_line(fields) && block.data.to_real(fields.back()) != 0)
        block.data.refuse("The instance is rotated. Export the deck without parts and assemblies, "
                          "so that it lists the nodes where they are.");
      return translation;
    }


    void
    read_nodes(AbaqusBlock &block, const Position &translation, ElementList &list)
    {
      for (std::vector<std::string_view> fields; block.next_line(fields);)
        {
          // A shell's node may go on with its normal.
          if (fields.size() != 3 && fields.size() != 4 && fields.size() != 7)
            block.data.refuse("A node needs its number and two or three coordinates, with commas "
                              "between them and points for decimals.");
          Position position = translation;
          for (unsigned int d = 0; d < 3 && d + 1 < fields.size(); ++d)
            position[d] += block.data.to_real(fields[d + 1]);
          list.add_node(block.data.to_integer(fields[0]), position, block.data);
        }
    }


    void
    read_elements(AbaqusBlock &block, ElementList &list)
    {
      const Scanner     &in      = block.data;
      const ElementType &type    = element_type(block);
      const std::size_t  n_nodes = dimension_and_nodes(lower_case(block.parameter("type"))).second;
      if (block.in_assembly)
        in.refuse("These elements belong to the assembly, not to a part. Remove them, or merge "
                  "them into the part.");

      for (std::vector<std::string_view> fields, more; block.next_line(fields);)
        {
          list.add_element(in.to_integer(fields[0]), type, in);
          while (fields.size() <= n_nodes && block.next_line(more))
            fields.insert(fields.end(), more.begin(), more.end());
          if (fields.size() != n_nodes + 1)
            refuse_file(list.file,
                        list.elements.back().line,
                        fmt::format("Element {} does not have the {} nodes of its type. Check the "
                                    "type, and whether the file is cut off.",
                                    fields[0],
                                    n_nodes));

          // A line lists its midpoint between its ends.
          if (type.shape->dim == 1)
            std::swap(fields[2], fields.back());
          for (std::size_t i = 0; i < type.nodes.size(); ++i)
            list.connect(in.to_integer(fields[i + 1]), in);
        }
    }
  } // namespace


  void
  read_abaqus(Scanner &in, ElementList &list, const unsigned int dim)
  {
    std::vector<AbaqusBlock> blocks = read_abaqus_deck(in);

    Position translation = {};
    for (AbaqusBlock &block : blocks)
      if (block.keyword == "instance")
        translation = read_translation(block);

    // The assembly's own nodes are reference points, numbered apart from the mesh.
    for (AbaqusBlock &block : blocks)
      if (block.keyword == "node" && !block.in_assembly)
        read_nodes(block, translation, list);

    std::vector<unsigned int> first_elements = {0};
    for (AbaqusBlock &block : blocks)
      {
        if (block.keyword == "element")
          read_elements(block, list);
        first_elements.push_back(list.elements.size());
      }

    read_abaqus_groups(blocks, first_elements, dim, list);
  }
} // namespace fve
