#include "formats/readers/formats.h"
#include "formats/text.h"

#include <fmt/format.h>

#include <cctype>

namespace fve::formats
{
  namespace
  {
    /// The keywords that matter, by their numbers in a binary file.
    const std::map<std::int64_t, std::string> keywords = {{3, "dimension"},
                                                          {4, "vertices"},
                                                          {5, "edges"},
                                                          {6, "triangles"},
                                                          {7, "quadrilaterals"},
                                                          {8, "tetrahedra"},
                                                          {9, "prisms"},
                                                          {10, "hexahedra"},
                                                          {24, "trianglesp2"},
                                                          {25, "edgesp2"},
                                                          {27, "quadrilateralsq2"},
                                                          {30, "tetrahedrap2"},
                                                          {33, "hexahedraq2"},
                                                          {49, "pyramids"},
                                                          {54, "end"},
                                                          {86, "prismsp2"}};


    /// Null for a keyword that lists no elements.
    const ElementType *
    element_type(const std::string &keyword)
    {
      using namespace shapes;
      static const std::map<std::string, ElementType> types = {
        {"edges", ElementType(line)},
        {"triangles", ElementType(triangle)},
        {"quadrilaterals", ElementType(quadrilateral)},
        {"quadrangles", ElementType(quadrilateral)},
        {"tetrahedra", ElementType(tetrahedron)},
        {"prisms", ElementType(prism)},
        {"pentahedra", ElementType(prism)},
        {"hexahedra", ElementType(hexahedron)},
        {"hexaedra", ElementType(hexahedron)},
        {"edgesp2", ElementType(line, "01")},
        {"trianglesp2", ElementType(triangle, "01 12 20")},
        {"quadrilateralsq2", ElementType(quadrilateral, "01 12 23 30 0123")},
        {"tetrahedrap2", ElementType(tetrahedron, "01 12 20 03 13 23")}};
      const auto type = types.find(keyword);
      return type == types.end() ? nullptr : &type->second;
    }


    /// Whether the keyword lists pyramids, or elements of a higher order, as TrianglesP3 does.
    bool
    lists_other_elements(const std::string &keyword)
    {
      const std::size_t n = keyword.size();
      return keyword == "pyramids" ||
             (n > 2 && (keyword[n - 2] == 'p' || keyword[n - 2] == 'q') &&
              std::isdigit(static_cast<unsigned char>(keyword[n - 1])) != 0 &&
              (element_type(keyword.substr(0, n - 2)) != nullptr || starts_with(keyword, "pyr")));
    }


    class Reader
    {
    public:
      Reader(Scanner &in, ElementList &list)
        : in(in)
        , list(list)
      {
      }

      void
      read_text()
      {
        for (in.skip_comments(); !in.at_end(); in.skip_comments())
          {
            if (!at_keyword())
              in.refuse(
                fmt::format("Expected a keyword but found {}. A count above may be wrong: export "
                            "the mesh again. From Gmsh, save cells of order 2 as .msh.",
                            excerpt(in.word())));
            const std::string keyword = lower_case(in.word());
            if (keyword == "end")
              return;
            if (!read_section(keyword))
              while (!in.at_end() && !at_keyword())
                if (const char first = in.word()[0]; first == '"' || first == '#')
                  in.rest_of_line();
          }
        list.refuse_slip(in.line(),
                         "The file has no End, so it may be cut off. Copy it again, or add End.");
      }

      /// Each keyword is followed by the position of the next.
      void
      read_binary()
      {
        const auto size = static_cast<std::int64_t>(in.remainder().size());
        in.big_endian   = in.remainder()[0] == 0;
        in.skip<std::int32_t>(1);
        version = in.value<std::int32_t>();
        for (std::int64_t code = 0; (code = in.value<std::int32_t>()) != 54;)
          {
            const std::int64_t next =
              version < 3 ? in.value<std::int32_t>() : in.value<std::int64_t>();
            if (keywords.count(code) == 0 || !read_section(keywords.at(code)))
              in.skip<char>(std::max<std::int64_t>(next, 0) - size +
                            static_cast<std::int64_t>(in.remainder().size()));
          }
      }

      /// The vertices' references name the boundary only where no face has one.
      void
      add_node_sets()
      {
        for (const auto &[element, id] : list.memberships)
          if (list.dim_of(element) + 1 == list.dim)
            return;
        for (auto &[id, nodes] : vertices_by_reference)
          list.node_sets.push_back({"", id, std::move(nodes)});
      }

    private:
      bool
      at_keyword() const
      {
        const std::string word = in.peek();
        return word[0] >= 'a' && word[0] <= 'z' && word != "nan" && word != "inf";
      }

      std::int64_t
      integer()
      {
        if (!in.binary)
          in.skip_comments();
        return version < 4 ? in.value<std::int32_t>() : in.value<std::int64_t>();
      }

      /// False, with nothing read, for a section that does not matter.
      bool
      read_section(const std::string &keyword)
      {
        if (keyword == "dimension")
          space_dim = in.value<std::int32_t>();
        else if (keyword == "vertices")
          read_vertices();
        else if (const ElementType *type = element_type(keyword))
          read_elements(*type);
        else if (lists_other_elements(keyword))
          {
            if (integer() > 0)
              refuse_element_type(excerpt(keyword), starts_with(keyword, "pyr"), in);
          }
        else
          {
            if (starts_with(keyword, "parallel") && keyword.find("communicator") != keyword.npos)
              list.refuse_partition(); // ParMmg's
            return false;
          }
        return true;
      }

      void
      read_vertices()
      {
        if (space_dim != 2 && space_dim != 3)
          in.refuse("Dimension must be 2 or 3, and come before Vertices. Export the mesh again.");
        for (std::int64_t n = integer(); n > 0; --n)
          {
            if (!in.binary)
              in.skip_comments();
            Position position = {};
            for (std::int64_t d = 0; d < space_dim; ++d)
              position[d] = version == 1 ? in.value<float>() : in.value<double>();
            list.add_node(static_cast<std::int64_t>(list.nodes.size()) + 1, position, in);
            if (const std::int64_t reference = integer(); reference > 0 && reference < INT32_MAX)
              vertices_by_reference[static_cast<int>(reference)].push_back(list.nodes.size() - 1);
          }
      }

      void
      read_elements(const ElementType &type)
      {
        for (std::int64_t i = 0, n = integer(); i < n; ++i)
          {
            const std::int64_t first = integer();
            list.add_element(i + 1, type, in);
            for (std::size_t v = 0; v < type.nodes.size(); ++v)
              list.connect(v == 0 ? first : integer(), in);
            list.add_number(list.elements.size() - 1, integer(), in);
          }
      }

      Scanner     &in;
      ElementList &list;
      /// Of a binary file: 1 has floats, 3 has long positions, and 4 has long integers too.
      std::int64_t                             version   = 2;
      std::int64_t                             space_dim = 0;
      std::map<int, std::vector<unsigned int>> vertices_by_reference;
    };


    /// The number 1 and the version, in either byte order.
    bool
    is_binary(const std::string_view bytes)
    {
      for (const char version : {'\1', '\2', '\3', '\4'})
        if (starts_with(bytes, std::string{1, 0, 0, 0, version, 0, 0, 0}) ||
            starts_with(bytes, std::string{0, 0, 0, 1, 0, 0, 0, version}))
          return true;
      return false;
    }


    bool
    is_text(Scanner &in)
    {
      in.skip_comments();
      return in.accept("MeshVersionFormatted");
    }


    void
    read(Scanner &in, ElementList &list)
    {
      Reader reader(in, list);
      if (in.binary)
        reader.read_binary();
      else
        reader.read_text();
      reader.add_node_sets();
    }
  } // namespace


  /// INRIA's .mesh and .meshb.
  extern const Format medit = {"Medit", is_binary, is_text, read};
} // namespace fve::formats
