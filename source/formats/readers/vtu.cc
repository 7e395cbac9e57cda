#include "formats/readers/formats.h"
#include "formats/readers/vtk_common.h"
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
      PieceReader(const XmlFile &xml, Decoder &decoder, ElementList &list)
        : xml(xml)
        , decoder(decoder)
        , list(list)
      {
      }

      pugi::xml_node
      child(const pugi::xml_node parent, const char *name) const
      {
        const pugi::xml_node found = parent.child(name);
        if (!found)
          xml.origin_of(parent).refuse(
            fmt::format("{} has no {}. Export the mesh again.", parent.name(), name));
        return found;
      }

      void
      read_piece(const pugi::xml_node piece)
      {
        const std::size_t first_node = list.nodes.size();
        const std::size_t n_cells    = count(piece, "NumberOfCells", "");
        if (n_cells == 0)
          return;
        read_array(child(child(piece, "Points"), "DataArray"), [&](Scanner &in, ValueReader read) {
          read_points(in, read, count(piece, "NumberOfPoints", ""), list);
        });

        Cells                cells;
        const pugi::xml_node arrays = child(piece, "Cells");
        read_integers(arrays, "types", n_cells, cells.types);
        read_integers(arrays, "offsets", n_cells, cells.offsets);
        read_integers(arrays, "connectivity", cells.offsets.back(), cells.connectivity);

        for (const pugi::xml_node data : piece.children("CellData"))
          for (const pugi::xml_node array : data.children("DataArray"))
            if (meet_array(attribute(array, "Name"), list))
              append_array(array, n_cells, list.arrays);
        for (const pugi::xml_node data : piece.children("PointData"))
          for (const pugi::xml_node array : data.children("DataArray"))
            if (list.meet_point_array(attribute(array, "Name")))
              append_array(array, list.nodes.size() - first_node, list.point_arrays);
        add_cells(cells, first_node, list);
      }

    private:
      std::size_t
      count(const pugi::xml_node element, const char *key, const std::string &fallback) const
      {
        const std::string text =
          attribute(element, key).empty() ? fallback : attribute(element, key);
        if (text.empty() || text.size() > 15 || text.find_first_not_of("0123456789") != text.npos)
          xml.origin_of(element).refuse(fmt::format("{} is no count. Export the mesh again.", key));
        return std::stoull(text);
      }

      /// Gives `use` a scanner of the array's values, all of which it must read.
      template <typename Use>
      void
      read_array(const pugi::xml_node array, const Use &use)
      {
        const bool        binary = lower_case(attribute(array, "format")) != "ascii";
        const std::string bytes  = binary ? decoder.decode(array) : text_of(array);
        Scanner           in(bytes, list.file, binary, xml.line_of(array));
        in.big_endian = decoder.big_endian;
        use(in, value_reader(attribute(array, "type"), in));
        if (binary ? !in.remainder().empty() : !in.at_end())
          xml.origin_of(array).refuse(
            fmt::format("The array {} has more values than its piece counts. Export the mesh "
                        "again.",
                        excerpt(attribute(array, "Name"))));
      }

      void
      read_integers(const pugi::xml_node       parent,
                    const std::string_view     name,
                    const std::size_t          n,
                    std::vector<std::int64_t> &integers)
      {
        for (const pugi::xml_node array : parent.children("DataArray"))
          if (lower_case(attribute(array, "Name")) == name)
            {
              read_array(array, [&](Scanner &in, const ValueReader read) {
                append_integers(in, read, n, integers);
              });
              return;
            }
        xml.origin_of(parent).refuse(
          fmt::format("The cells have no array \"{}\". Export the mesh again.", name));
      }

      /// Appends to the array of that name from the pieces before.
      void
      append_array(const pugi::xml_node    array,
                   const std::size_t       n_tuples,
                   std::vector<CellArray> &arrays)
      {
        if (attribute(array, "type") == "String")
          return;
        const std::string name  = attribute(array, "Name");
        auto              known = std::find_if(
          arrays.begin(), arrays.end(), [&](const CellArray &one) { return one.name == name; });
        if (known == arrays.end())
          known = arrays.insert(known, {name, count(array, "NumberOfComponents", "1"), {}});
        read_array(array, [&](Scanner &in, const ValueReader read) {
          append_tuples(in, read, n_tuples, *known);
        });
      }

      const XmlFile &xml;
      Decoder       &decoder;
      ElementList   &list;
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


    /// The XML, and what follows the underscore in AppendedData. Raw data are no XML, so the
    /// document is closed before them.
    std::pair<std::string, std::string_view>
    split_off_appended_data(const std::string_view bytes, const std::string &file)
    {
      const std::size_t end   = bytes.find('>', bytes.find(appended_tag));
      const std::size_t start = bytes.find('_', end);
      if (start == bytes.npos)
        return {std::string(bytes), ""};
      return {decode_text(bytes.substr(0, end + 1), file) + "</AppendedData></VTKFile>",
              bytes.substr(start + 1)};
    }


    void
    read(Scanner &in, ElementList &list)
    {
      const auto [text, appended] = split_off_appended_data(in.remainder(), list.file);
      const XmlFile        xml(text, list.file);
      const pugi::xml_node root = xml.root();
      if (const std::string kind = attribute(root, "type"); kind != "UnstructuredGrid")
        xml.origin_of(root).refuse(
          fmt::format("The data set is a {}, not an UnstructuredGrid in one file. In "
                      "ParaView, apply Append Datasets and save the result as .vtu.",
                      excerpt(kind)));

      Decoder     decoder(xml, appended, in.remainder().size());
      PieceReader reader(xml, decoder, list);

      for (const pugi::xml_node piece : reader.child(root, "UnstructuredGrid").children("Piece"))
        {
          list.piece_starts.push_back(list.nodes.size());
          reader.read_piece(piece);
        }
      drop_hidden_cells(list);
      find_groups(list);

      // Each piece has its own copies of the points, and of any ghost cells, along its cuts.
      if (const std::size_t n_pieces = list.piece_starts.size(); n_pieces > 1)
        {
          list.repeats_cells = true;
          list.log.note(fmt::format("The mesh file's {} pieces were joined.", n_pieces));
        }
      else if (has_ghost_cells(list))
        list.refuse_partition();
    }
  } // namespace


  /// VTK's XML file of an unstructured grid.
  extern const Format vtu = {"VTU", is_binary, is_text, read};
} // namespace fve::formats
