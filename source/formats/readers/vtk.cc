#include "formats/readers/formats.h"
#include "formats/readers/vtk_common.h"
#include "formats/text.h"

#include <fmt/format.h>

#include <charconv>
#include <cmath>

namespace fve::formats
{
  namespace
  {
    using namespace vtk;

    /// The header of an array of point or cell data.
    struct Attribute
    {
      std::string name;
      std::string type; ///< in lower case
      std::size_t n_components = 1;
      std::size_t n_tuples     = 0;
      bool        is_colour    = false;
    };


    /// A text file has the bytes of COLOR_SCALARS over 255.
    double
    read_colour(Scanner &in)
    {
      return std::round(255 * in.number());
    }


    /// Reads the data type that ends a header line, and the whole numbers below it.
    std::vector<std::int64_t>
    read_integers(Scanner &in, const std::size_t n)
    {
      const ValueReader read = value_reader(in.word(), in);
      in.end_line();
      std::vector<std::int64_t> integers;
      append_integers(in, read, n, integers);
      return integers;
    }


    /// Any array may be followed by metadata, up to an empty line. A component without a name has
    /// one too.
    void
    skip_metadata(Scanner &in, const std::size_t n_components)
    {
      if (!in.accept("METADATA"))
        return;

      in.rest_of_line();
      for (std::string_view line = "METADATA"; !in.at_end() && !line.empty();)
        if (line = in.rest_of_line(); line == "COMPONENT_NAMES")
          for (std::size_t c = 0; c < n_components && !in.at_end(); ++c)
            in.rest_of_line();
    }


    /// A name is one word, with %20 for a space.
    std::string
    read_name(Scanner &in)
    {
      const std::string_view word = in.word();
      std::string            name;
      for (std::size_t i = 0; i < word.size(); ++i)
        if (unsigned char code = 0;
            word[i] == '%' && i + 2 < word.size() &&
            std::from_chars(&word[i + 1], &word[i + 2] + 1, code, 16).ptr == &word[i + 2] + 1)
          {
            name += static_cast<char>(code);
            i += 2;
          }
        else
          name += word[i];
      return name;
    }


    /// Reads the header that follows `keyword`.
    Attribute
    read_attribute(Scanner &in, const std::string &keyword, const std::size_t n_tuples)
    {
      static const std::map<std::string, std::size_t> components = {{"scalars", 1},
                                                                    {"global_ids", 1},
                                                                    {"pedigree_ids", 1},
                                                                    {"vectors", 3},
                                                                    {"normals", 3},
                                                                    {"tensors6", 6},
                                                                    {"tensors", 9}};

      Attribute array = {read_name(in), "unsigned_char", 1, n_tuples};
      if (keyword == "field")
        array = {array.name, "", in.count(), in.count()};
      else if (keyword == "lookup_table")
        array = {"", array.type, 4, in.count()};
      else if (keyword == "color_scalars" || keyword == "texture_coordinates")
        array.n_components = in.count();
      else if (components.count(keyword) == 1)
        array.n_components = components.at(keyword);
      else
        in.refuse(fmt::format("Expected a VTK keyword but found {}. A count above may be wrong: "
                              "export the mesh again.",
                              excerpt(keyword)));
      array.is_colour = keyword == "color_scalars";
      if (keyword != "lookup_table" && keyword != "color_scalars")
        array.type = lower_case(in.word());

      if (const std::string_view rest = in.rest_of_line(); !rest.empty())
        array.n_components = in.to_integer(rest);
      if (keyword == "scalars" && in.accept("LOOKUP_TABLE"))
        in.rest_of_line();
      return array;
    }


    /// A binary string starts with its length, whose top two bits say how many bytes that takes.
    void
    skip_string(Scanner &in)
    {
      if (!in.binary)
        {
          in.rest_of_line();
          return;
        }
      const std::uint64_t first  = in.value<std::uint8_t>();
      std::uint64_t       length = first % 64;
      for (unsigned int i = 1; i < 8U >> (first / 64); ++i)
        length = length * 256 + in.value<std::uint8_t>();
      in.skip<char>(static_cast<std::int64_t>(length));
    }


    void
    skip_values(Scanner &in, const Attribute &array)
    {
      const bool        is_string = array.type == "string" || array.type == "utf8_string";
      const bool        is_bit    = array.type == "bit";
      const ValueReader read =
        is_string || is_bit ? read_as<std::uint8_t> : value_reader(array.type, in);
      for (std::size_t i = 0; array.n_components > 0 && i / array.n_components < array.n_tuples;
           ++i)
        if (is_string)
          skip_string(in);
        else if (!in.binary)
          in.word();
        else if (!is_bit || i % 8 == 0)
          read(in);
    }


    void
    read_values(Scanner &in, const Attribute &array, const bool of_cells, ElementList &list)
    {
      if (array.type != "string" && !array.name.empty() &&
          (of_cells ? meet_array(array.name, list) :
                      array.n_tuples == list.nodes.size() && list.meet_point_array(array.name)))
        append_tuples(in,
                      array.is_colour && !in.binary ? read_colour : value_reader(array.type, in),
                      array.n_tuples,
                      (of_cells ? list.arrays : list.point_arrays)
                        .emplace_back(CellArray{array.name, array.n_components, {}}));
      else
        skip_values(in, array);
      skip_metadata(in, array.n_components);
    }


    void
    read_cells(Scanner &in, Cells &cells)
    {
      const std::size_t n_cells = in.count();
      const std::size_t size    = in.count();
      in.end_line();

      if (in.accept("OFFSETS")) // since version 5.1
        {
          cells.offsets = read_integers(in, n_cells);
          in.expect("CONNECTIVITY");
          cells.connectivity = read_integers(in, size);
          return;
        }
      for (std::size_t n = 0; n < n_cells; ++n)
        {
          for (std::int64_t i = in.value<std::int32_t>(); i > 0; --i)
            cells.connectivity.push_back(in.value<std::int32_t>());
          cells.offsets.push_back(static_cast<std::int64_t>(cells.connectivity.size()));
        }
    }


    bool
    is_binary(const std::string_view bytes)
    {
      const std::string head = lower_case(bytes.substr(0, 1024));
      return starts_with(head, "# vtk") &&
             (head.find("\nbinary\n") != head.npos || head.find("\nbinary\r") != head.npos);
    }


    bool
    is_text(Scanner &in)
    {
      return starts_with(lower_case(in.filled_line()), "# vtk datafile");
    }


    void
    read(Scanner &in, ElementList &list)
    {
      // The version and a title come first.
      while (lower_case(in.rest_of_line()) != (in.binary ? "binary" : "ascii"))
        ;
      in.big_endian = true;
      in.expect("DATASET");
      if (const std::string_view kind = in.word(); lower_case(kind) != "unstructured_grid")
        in.refuse(fmt::format("The data set is a {}. Save it as an UNSTRUCTURED_GRID; ParaView's "
                              "filter Append Datasets makes one.",
                              excerpt(kind)));

      Cells       cells;
      std::size_t n_tuples = 0;
      bool        of_cells = false;
      for (; !in.at_end(); skip_metadata(in, 1))
        if (const std::string keyword = lower_case(in.word()); keyword == "points")
          {
            const std::size_t n_points = in.count();
            const ValueReader reader   = value_reader(in.word(), in);
            if (in.binary)
              in.end_line();
            read_points(in, reader, n_points, list);
            skip_metadata(in, 3);
          }
        else if (keyword == "cells")
          read_cells(in, cells);
        else if (keyword == "cell_types")
          {
            const std::size_t n_cells = in.count();
            in.end_line();
            append_integers(in, read_as<std::int32_t>, n_cells, cells.types);
          }
        else if (keyword == "cell_data" || keyword == "point_data")
          {
            of_cells = keyword == "cell_data";
            n_tuples = in.count();
          }
        else if (keyword == "field")
          {
            in.word();
            for (std::size_t n_arrays = in.count(); n_arrays > 0; --n_arrays)
              read_values(in, read_attribute(in, keyword, n_tuples), of_cells, list);
          }
        else
          read_values(in, read_attribute(in, keyword, n_tuples), of_cells, list);

      add_cells(cells, 0, list);
      drop_hidden_cells(list);
      find_groups(list);
      if (has_ghost_cells(list))
        list.refuse_partition();
    }
  } // namespace


  /// An unstructured grid, up to version 5.1.
  extern const Format legacy_vtk = {"legacy VTK", is_binary, is_text, read};
} // namespace fve::formats
