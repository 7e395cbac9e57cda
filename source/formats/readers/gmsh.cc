#include <fve/formats/readers/formats.h>
#include <fve/formats/readers/gmsh.h>
#include <fve/formats/text.h>

#include <fmt/format.h>

namespace fve::gmsh
{
  namespace
  {
    /// Returns the major version.
    unsigned int
    read_format(Scanner &in)
    {
      const std::string_view name    = in.word();
      const double           version = in.to_real(name);
      if (version != 4.1 && (version < 2 || version > 2.2))
        in.refuse(fmt::format("Gmsh's format {} is not supported. Save the mesh in format 4.1 or "
                              "2.2: gmsh FILE -save -format msh41.",
                              name));
      in.integer();
      const std::int64_t data_size = in.integer();
      in.end_line();

      if (in.binary)
        {
          // The number 1 shows the byte order.
          in.big_endian          = false;
          const std::int64_t one = in.value<Int>();
          in.big_endian          = one == 1 << 24;
          if (data_size != 8 || (one != 1 && !in.big_endian))
            in.refuse(
              "The binary header is damaged, or from a 32-bit Gmsh. Save the mesh as text.");
        }
      return static_cast<unsigned int>(version);
    }


    void
    read_names(Scanner &in, ElementList &list)
    {
      for (std::size_t n = in.count(); n > 0; --n)
        {
          const std::int64_t dim  = in.integer();
          const std::int64_t id   = in.integer();
          const std::string  text = plain_characters(decode_text(in.rest_of_line(), list.file));
          std::string_view   name = text;
          if (name.size() >= 2 && name.front() == '"' && name.back() == '"')
            name = name.substr(1, name.size() - 2);
          list.names[{dim, id}] = trim(name);
        }
    }
  } // namespace


  const ElementType &
  element_type(const std::int64_t number, const Scanner &in)
  {
    using namespace shapes;
    static const std::string hexahedron_edges = "01 03 04 12 15 23 26 37 45 47 56 67";
    static const std::string prism_edges      = "01 02 03 12 14 25 34 35 45";

    static const std::map<std::int64_t, ElementType> types = {
      {1, ElementType(line)},
      {2, ElementType(triangle)},
      {3, ElementType(quadrilateral)},
      {4, ElementType(tetrahedron)},
      {5, ElementType(hexahedron)},
      {6, ElementType(prism)},
      {8, ElementType(line, "01")},
      {9, ElementType(triangle, "01 12 20")},
      {10, ElementType(quadrilateral, "01 12 23 30 0123")},
      {11, ElementType(tetrahedron, "01 12 20 30 32 31")},
      {12, ElementType(hexahedron, hexahedron_edges + " 0123 0145 0347 1256 2367 4567 01234567")},
      {13, ElementType(prism, prism_edges + " 0134 0235 1245")},
      {15, ElementType(point)},
      {16, ElementType(quadrilateral, "01 12 23 30")},
      {17, ElementType(hexahedron, hexahedron_edges)},
      {18, ElementType(prism, prism_edges)}};

    const auto type = types.find(number);
    if (type == types.end())
      refuse_element_type(std::to_string(number), number == 7 || number == 14 || number == 19, in);
    return type->second;
  }
} // namespace fve::gmsh


namespace fve
{
  void
  read_gmsh(Scanner &in, ElementList &list)
  {
    using namespace gmsh;

    unsigned int version = 0;
    Entities     entities;
    while (!in.at_end())
      {
        const std::string_view header  = in.word();
        const std::string      section = lower_case(header);
        if (section[0] != '$')
          in.refuse(fmt::format("Expected a section such as $Nodes but found {}. Export the mesh "
                                "again.",
                                excerpt(header)));
        const std::string end = "$End" + std::string(header.substr(1));
        in.rest_of_line();

        if (section == "$meshformat")
          version = read_format(in);
        else if (version == 0 && section != "$comments")
          in.refuse("The file does not start with $MeshFormat. Save the mesh in Gmsh's format 4.1 "
                    "or 2.2: gmsh FILE -save -format msh41.");
        else if (section == "$physicalnames")
          read_names(in, list);
        else if (version == 2 && (section == "$nodes" || section == "$parametricnodes"))
          read_nodes_22(in, list, section == "$parametricnodes");
        else if (version == 2 && section == "$elements")
          read_elements_22(in, list);
        else if (section == "$entities" || section == "$partitionedentities")
          {
            if (!list.elements.empty())
              in.refuse("The entities must come before $Elements. Export the mesh again.");
            read_entities_41(in, entities, section == "$partitionedentities");
          }
        else if (section == "$nodes")
          read_nodes_41(in, list);
        else if (section == "$elements")
          read_elements_41(in, list, entities);
        else
          {
            in.skip_past(end);
            continue;
          }
        in.expect(end);
      }
  }
} // namespace fve
