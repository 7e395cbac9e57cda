#include "formats/readers/formats.h"
#include "formats/text.h"

namespace fve::formats
{
  namespace
  {
    const ElementType &
    element_type(const std::string_view name, const Scanner &in)
    {
      static const std::map<std::string, ElementType> types = {
        {"pt", ElementType(shapes::point)},
        {"line", ElementType(shapes::line)},
        {"tri", ElementType(shapes::triangle)},
        {"quad", ElementType(shapes::quadrilateral)},
        {"tet", ElementType(shapes::tetrahedron)},
        {"prism", ElementType(shapes::prism)},
        {"hex", ElementType(shapes::hexahedron)}};

      const auto type = types.find(lower_case(name));
      if (type == types.end())
        refuse_element_type(excerpt(name), lower_case(name) == "pyr", in);
      return type->second;
    }


    /// Whether the first line that is no comment holds five whole numbers.
    bool
    is_text(Scanner &in)
    {
      in.skip_comments();
      for (unsigned int i = 0; i < 5; ++i)
        if (in.at_end() || in.word().find_first_not_of("0123456789") != std::string_view::npos)
          return false;
      return !in.at_end() && in.rest_of_line().empty();
    }


    void
    read(Scanner &in, ElementList &list)
    {
      in.skip_comments();
      const std::size_t n_nodes    = in.count();
      const std::size_t n_elements = in.count();
      const std::array  n_data     = {in.count(), in.count(), in.count()}; // node, cell, model
      in.end_line();

      for (std::size_t n = 0; n < n_nodes; ++n)
        {
          in.skip_comments();
          const std::int64_t tag = in.integer();
          list.add_node(tag, {in.number(), in.number(), in.number()}, in);
          in.end_line();
        }

      for (std::size_t n = 0; n < n_elements; ++n)
        {
          in.skip_comments();
          const std::int64_t tag      = in.integer();
          const std::int64_t material = in.integer();
          const ElementType &type     = element_type(in.word(), in);
          list.add_element(tag, type, in);
          if (material > 0)
            list.add_to_group(material, in);
          for (std::size_t i = 0; i < type.nodes.size(); ++i)
            list.connect(in.integer(), in);
          in.end_line();
        }

      // Only data may follow. Its first line has no letters, whereas a cell's names the type.
      in.skip_comments();
      if (!in.at_end())
        {
          in.word();
          if (n_data == std::array<std::size_t, 3>{} ||
              in.rest_of_line().find_first_not_of("0123456789 ") != std::string_view::npos)
            in.refuse("The file goes on after the cells that its first line counts. Correct the "
                      "count.");
        }
    }
  } // namespace


  /// AVS's Unstructured Cell Data.
  extern const Format ucd = {"UCD", nullptr, is_text, read};
} // namespace fve::formats
