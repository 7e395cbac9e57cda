#include "formats/readers/formats.h"
#include "formats/readers/gmsh.h"
#include "formats/text.h"

#include <fmt/format.h>

#include <cmath>
#include <cstdlib>

namespace fve::msh
{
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


  std::int64_t
  read_group_id(Scanner &in)
  {
    return std::abs(std::max(in.value<Int>(), -INT64_MAX));
  }
} // namespace fve::msh


namespace fve::formats
{
  namespace
  {
    using namespace msh;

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


    std::string
    to_name(const std::string_view bytes, const std::string &file)
    {
      const std::string text = plain_characters(decode_text(bytes, file));
      std::string_view  name = trim(text);
      if (name.size() >= 2 && name.front() == '"' && name.back() == '"')
        name = name.substr(1, name.size() - 2);
      return std::string(trim(name));
    }


    void
    read_names(Scanner &in, ElementList &list)
    {
      for (std::size_t n = in.count(); n > 0; --n)
        if (const std::int64_t first = in.integer(); to_number(in.peek()))
          {
            const std::int64_t id   = in.integer();
            list.names[{first, id}] = to_name(in.rest_of_line(), list.file);
          }
        else // format 2.0 gives no dimension
          {
            const std::string name = to_name(in.rest_of_line(), list.file);
            for (unsigned int dim = 0; dim <= 3; ++dim)
              list.names[{dim, first}] = name;
          }
    }


    /// The cell arrays of a file. One may be spread over several sections.
    class ElementData
    {
    public:
      /// Reads a section up to its end, if the array is asked for.
      bool
      read(Scanner &in, ElementList &list)
      {
        std::string name;
        for (std::size_t i = 0, n = in.count(); i < n; ++i)
          if (const std::string_view line = in.filled_line(); i == 0)
            name = to_name(line, list.file);
        if (!list.meet_array(name))
          return false;

        for (std::size_t n_reals = in.count(); n_reals > 0; --n_reals)
          in.word();
        std::vector<std::size_t> header; // the time step, the components, the entries
        for (std::size_t n = in.count(); n > 0; --n)
          header.push_back(in.count());
        in.end_line();
        if (header.size() < 3 || header[1] == 0 || header[1] > 9)
          in.refuse("The header of $ElementData is damaged. Export the mesh again.");

        const auto [entry, is_new] = known.try_emplace(name, list.arrays.size(), header[0]);
        const auto [a, step]       = entry->second;
        if (is_new)
          list.arrays.push_back({name, header[1], {}});
        if (step != header[0] || list.arrays[a].n_components != header[1])
          {
            list.refuse_slip(
              in.line(),
              fmt::format("The array {} has several steps. Save only the one that you mean.",
                          excerpt(name)));
            return false;
          }
        read_values(in, header[2], list, list.arrays[a]);
        return true;
      }

    private:
      void
      read_values(Scanner           &in,
                  const std::size_t  n_entries,
                  const ElementList &list,
                  CellArray         &array)
      {
        if (!element_index)
          element_index = list.index_elements();
        array.values.resize(list.elements.size() * array.n_components, NAN);
        for (std::size_t n = 0; n < n_entries; ++n)
          {
            // A view may cover elements that were not saved.
            const unsigned int e = element_index->find(in.value<Int>());
            for (std::size_t c = 0; c < array.n_components; ++c)
              if (const double value = in.binary ? in.value<double>() : in.number_or_gap();
                  e != no_index)
                array.values[e * array.n_components + c] = value;
          }
      }

      std::optional<TagIndex> element_index;
      /// By name: the place in ElementList::arrays, and the time step.
      std::map<std::string, std::pair<std::size_t, std::size_t>> known;
    };


    bool
    is_binary(const std::string_view bytes)
    {
      Scanner in(bytes.substr(0, 1024), "");
      if (!in.accept("$MeshFormat") || in.at_end())
        return false;
      in.word();
      return in.accept("1");
    }


    bool
    is_text(Scanner &in)
    {
      return starts_with(in.peek(), "$");
    }


    void
    read(Scanner &in, ElementList &list)
    {
      unsigned int version = starts_with(in.peek(), "$no") && in.peek() != "$nodes" ? 1 : 0;
      Entities     entities;
      ElementData  data;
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

          bool is_read = true;
          if (section == "$meshformat")
            version = read_format(in);
          else if (version == 0 && section != "$comments")
            in.refuse("The file does not start with $MeshFormat. Save the mesh in Gmsh's format "
                      "4.1 or 2.2: gmsh FILE -save -format msh41.");
          else if (section == "$physicalnames")
            read_names(in, list);
          else if (version == 1 && (section == "$nod" || section == "$noe"))
            read_nodes_22(in, list, false);
          else if (version == 1 && section == "$elm")
            read_elements_1(in, list);
          else if (version == 2 && (section == "$nodes" || section == "$parametricnodes"))
            read_nodes_22(in, list, section == "$parametricnodes");
          else if (version == 2 && section == "$elements")
            read_elements_22(in, list);
          else if (section == "$entities" || section == "$partitionedentities")
            {
              if (!list.elements.empty())
                in.refuse("The entities must come before $Elements. Export the mesh again.");
              read_entities_41(in, list, entities, section == "$partitionedentities");
            }
          else if (section == "$nodes")
            read_nodes_41(in, list);
          else if (section == "$elements")
            read_elements_41(in, list, entities);
          else
            is_read = section == "$elementdata" && data.read(in, list);

          if (is_read)
            in.expect(end);
          else
            in.skip_past(end);
        }
      if (!list.has_smooth_entities || list.node_entities.size() != list.nodes.size())
        list.node_entities.clear();
    }
  } // namespace


  /// MSH 1, 2 and 4.1.
  extern const Format gmsh = {"Gmsh", is_binary, is_text, read};
} // namespace fve::formats
