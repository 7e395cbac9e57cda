#include "formats/readers/formats.h"
#include "formats/readers/vtk_arrays.h"
#include "formats/readers/vtk_cells.h"
#include "formats/readers/vtu_decoder.h"
#include "formats/text.h"

#include <fmt/format.h>

namespace fve::formats
{
  namespace
  {
    using namespace vtk;

    constexpr std::string_view appended_tag = "<AppendedData";


    /// Reads the pieces of a parsed file.
    class PieceReader
    {
    public:
      PieceReader(const std::vector<XmlElement> &document, Decoder &decoder, ElementList &list)
        : document(document)
        , decoder(decoder)
        , list(list)
      {
      }

      std::vector<const XmlElement *>
      children(const XmlElement &parent, const std::string_view name) const
      {
        std::vector<const XmlElement *> found;
        for (const std::size_t child : parent.children)
          if (document[child].name == name)
            found.push_back(&document[child]);
        return found;
      }

      const XmlElement &
      child(const XmlElement &parent, const std::string_view name) const
      {
        const std::vector<const XmlElement *> found = children(parent, name);
        if (found.empty())
          refuse(parent, fmt::format("{} has no {}. Export the mesh again.", parent.name, name));
        return *found[0];
      }

      void
      read_piece(const XmlElement &piece)
      {
        const std::size_t first_node = list.nodes.size();
        const std::size_t n_cells    = count(piece, "NumberOfCells", "");
        if (n_cells == 0)
          return;
        read_array(child(child(piece, "Points"), "DataArray"), [&](Scanner &in, ValueReader read) {
          read_points(in, read, count(piece, "NumberOfPoints", ""), list);
        });

        Cells             cells;
        const XmlElement &arrays = child(piece, "Cells");
        read_integers(arrays, "types", n_cells, cells.types);
        read_integers(arrays, "offsets", n_cells, cells.offsets);
        read_integers(arrays, "connectivity", cells.offsets.back(), cells.connectivity);

        for (const XmlElement *data : children(piece, "CellData"))
          for (const XmlElement *array : children(*data, "DataArray"))
            read_cell_array(*array, n_cells);
        add_cells(cells, first_node, list);
      }

    private:
      [[noreturn]] void
      refuse(const XmlElement &element, const std::string &cause) const
      {
        refuse_file(list.file, element.line, cause);
      }

      std::size_t
      count(const XmlElement &element, const std::string &key, const std::string &fallback) const
      {
        const std::string text = element.attribute(key).empty() ? fallback : element.attribute(key);
        if (text.empty() || text.size() > 15 || text.find_first_not_of("0123456789") != text.npos)
          refuse(element, fmt::format("{} is no count. Export the mesh again.", key));
        return std::stoull(text);
      }

      /// Gives `use` a scanner of the array's values, all of which it must read.
      template <typename Use>
      void
      read_array(const XmlElement &array, const Use &use)
      {
        const bool        binary = lower_case(array.attribute("format")) != "ascii";
        const std::string bytes  = binary ? decoder.decode(array) : "";
        Scanner           in(binary ? bytes : array.text, list.file, binary, array.line);
        in.big_endian = decoder.big_endian;
        use(in, value_reader(array.attribute("type"), in));
        if (binary ? !in.remainder().empty() : !in.at_end())
          refuse(array,
                 fmt::format("The array {} has more values than its piece counts. Export the mesh "
                             "again.",
                             excerpt(array.attribute("Name"))));
      }

      void
      read_integers(const XmlElement          &parent,
                    const std::string_view     name,
                    const std::size_t          n,
                    std::vector<std::int64_t> &integers)
      {
        for (const XmlElement *array : children(parent, "DataArray"))
          if (lower_case(array->attribute("Name")) == name)
            {
              read_array(*array, [&](Scanner &in, const ValueReader read) {
                append_integers(in, read, n, integers);
              });
              return;
            }
        refuse(parent, fmt::format("The cells have no array \"{}\". Export the mesh again.", name));
      }

      /// Appends to the array of that name from the pieces before.
      void
      read_cell_array(const XmlElement &array, const std::size_t n_cells)
      {
        const std::string name = array.attribute("Name");
        if (array.attribute("type") == "String" || !meet_array(name, list))
          return;
        const auto [entry, is_new] = array_places.emplace(name, list.arrays.size());
        if (is_new)
          list.arrays.push_back({name, count(array, "NumberOfComponents", "1"), {}});
        read_array(array, [&, place = entry->second](Scanner &in, const ValueReader read) {
          append_tuples(in, read, n_cells, list.arrays[place]);
        });
      }

      const std::vector<XmlElement>     &document;
      Decoder                           &decoder;
      ElementList                       &list;
      std::map<std::string, std::size_t> array_places;
    };


    bool
    is_binary(const std::string_view bytes)
    {
      return bytes.substr(0, 1024).find("<VTKFile") != bytes.npos &&
             bytes.find(appended_tag) != bytes.npos;
    }


    bool
    is_text(Scanner &in)
    {
      return starts_with(in.peek(), "<") && in.remainder().find("<VTKFile") != std::string::npos;
    }


    /// Raw appended data are no XML, so the document is closed before them.
    std::pair<std::vector<XmlElement>, std::string_view>
    parse_up_to_appended_data(const Scanner &in, const std::string &file)
    {
      const std::string_view bytes = in.remainder();
      const std::size_t      end   = bytes.find('>', bytes.find(appended_tag));
      const std::size_t      start = bytes.find('_', end);
      if (start == bytes.npos)
        return {parse_xml(trim(bytes), file), ""};
      const std::string head = decode_text(bytes.substr(0, end + 1), file);
      return {parse_xml(std::string(trim(head)) + "</AppendedData></VTKFile>", file),
              bytes.substr(start + 1)};
    }


    void
    read(Scanner &in, ElementList &list)
    {
      const auto [document, appended] = parse_up_to_appended_data(in, list.file);
      const XmlElement &root          = document[0];
      if (const std::string kind = root.attribute("type"); kind != "UnstructuredGrid")
        refuse_file(list.file,
                    root.line,
                    fmt::format("The data set is a {}, not an UnstructuredGrid in one file. In "
                                "ParaView, apply Append Datasets and save the result as .vtu.",
                                excerpt(kind)));

      const bool  is_raw = document.back().attribute("encoding") == "raw";
      Decoder     decoder(root, appended, is_raw, in.remainder().size(), list.file);
      PieceReader reader(document, decoder, list);
      const auto  pieces = reader.children(reader.child(root, "UnstructuredGrid"), "Piece");
      for (const XmlElement *piece : pieces)
        reader.read_piece(*piece);
      find_groups(list);

      // Each piece has its own copies of the points, and of any ghost cells, along its cuts.
      if (pieces.size() > 1)
        {
          list.options.merge_nodes = list.repeats_cells = true;
          list.log.note(fmt::format("The mesh file's {} pieces were joined.", pieces.size()));
        }
      else if (has_ghost_cells(list))
        list.refuse_partition();
    }
  } // namespace


  /// VTK's XML file of an unstructured grid.
  extern const Format vtu = {"VTU", is_binary, is_text, read};
} // namespace fve::formats
