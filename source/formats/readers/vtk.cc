#include <fve/formats/readers/formats.h>
#include <fve/formats/text.h>
#include <fve/formats/readers/vtk_arrays.h>

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    using namespace vtk;

    /// The names of cell arrays that hold ids. The earliest in this list wins.
    constexpr std::array<std::string_view, 10> material_names = {"materialid",
                                                                 "material_id",
                                                                 "materialids",
                                                                 "material",
                                                                 "gmsh:physical",
                                                                 "cellentityids",
                                                                 "medit:ref",
                                                                 "attribute",
                                                                 "region",
                                                                 "regionid"};

    constexpr std::int64_t polygon = 7, pixel = 8, voxel = 11;


    /// The arrays of a file. Cell c has the points from offsets[c] up to offsets[c + 1].
    struct Arrays
    {
      std::vector<std::int64_t> offsets = {0};
      std::vector<std::int64_t> connectivity;
      std::vector<std::int64_t> types;
      std::vector<std::int64_t> materials;
      std::size_t               material_rank = material_names.size();
    };


    const ElementType &
    element_type(std::int64_t number, const std::int64_t n_nodes, const Scanner &in)
    {
      using namespace shapes;
      static const std::string hexahedron_edges = "01 12 23 30 45 56 67 74 04 15 26 37";
      static const std::string prism_edges      = "01 12 20 34 45 53 03 14 25";

      static const std::map<std::int64_t, ElementType> types = {
        {1, ElementType(point)},
        {3, ElementType(line)},
        {5, ElementType(triangle)},
        {pixel, ElementType(quadrilateral)},
        {9, ElementType(quadrilateral)},
        {10, ElementType(tetrahedron)},
        {voxel, ElementType(hexahedron)},
        {12, ElementType(hexahedron)},
        {13, ElementType(prism)},
        {21, ElementType(line, "01")},
        {22, ElementType(triangle, "01 12 20")},
        {23, ElementType(quadrilateral, "01 12 23 30")},
        {24, ElementType(tetrahedron, "01 12 20 03 13 23")},
        {25, ElementType(hexahedron, hexahedron_edges)},
        {26, ElementType(prism, prism_edges)},
        {28, ElementType(quadrilateral, "01 12 23 30 0123")},
        {29, ElementType(hexahedron, hexahedron_edges + " 0347 1256 0145 2367 0123 4567 01234567")},
        {32, ElementType(prism, prism_edges + " 0134 1245 0235")}};

      if (number == polygon && (n_nodes == 3 || n_nodes == 4))
        number = n_nodes == 3 ? 5 : 9;
      const auto type = types.find(number);
      if (type == types.end())
        refuse_element_type(std::to_string(number), number == 14 || number == 27, in);
      return type->second;
    }


    void
    read_points(Scanner &in, ElementList &list)
    {
      const std::size_t n_points = in.count();
      const ValueReader read     = read_data_type(in);
      if (in.binary)
        in.end_line();
      for (std::size_t n = 0; n < n_points; ++n)
        list.add_node(n, {read(in), read(in), read(in)}, in);
    }


    void
    read_cells(Scanner &in, Arrays &arrays)
    {
      const std::size_t n_cells = in.count();
      const std::size_t size    = in.count();
      in.end_line();

      if (in.accept("OFFSETS")) // since version 5.1
        {
          arrays.offsets = read_integers(in, n_cells);
          in.expect("CONNECTIVITY");
          arrays.connectivity = read_integers(in, size);
          return;
        }
      for (std::size_t n = 0; n < n_cells; ++n)
        {
          for (std::int64_t i = in.value<std::int32_t>(); i > 0; --i)
            arrays.connectivity.push_back(in.value<std::int32_t>());
          arrays.offsets.push_back(arrays.connectivity.size());
        }
    }


    /// Keeps the values if they are the cells' best material ids so far.
    void
    read_values(Scanner &in, const Attribute &array, const bool of_cells, Arrays &arrays)
    {
      const std::size_t rank = std::find(material_names.begin(), material_names.end(), array.name) -
                               material_names.begin();
      if (of_cells && array.n_components == 1 && rank < arrays.material_rank)
        {
          arrays.material_rank = rank;
          arrays.materials.clear();
          append_integers(in, array.read, array.n_tuples, arrays.materials);
        }
      else if (array.n_components > 0)
        {
          for (std::size_t i = 0; i / array.n_components < array.n_tuples; ++i)
            if (in.binary)
              array.read(in);
            else
              in.word(); // may be NaN
        }
      skip_metadata(in);
    }


    void
    add_elements(const Arrays &arrays, ElementList &list)
    {
      // A cell is spread over several arrays, so it has no line.
      const Scanner     nowhere("", list.file, true);
      const std::size_t n_cells = arrays.types.size();
      if (arrays.offsets.size() != n_cells + 1 || arrays.offsets[0] != 0 ||
          arrays.offsets.back() != std::int64_t(arrays.connectivity.size()) ||
          !std::is_sorted(arrays.offsets.begin(), arrays.offsets.end()) ||
          (!arrays.materials.empty() && arrays.materials.size() != n_cells))
        nowhere.refuse("CELLS, CELL_TYPES and CELL_DATA do not agree on the cells. The file may be "
                       "cut off: copy or export it again.");

      for (std::size_t c = 0; c < n_cells; ++c)
        {
          const std::size_t  n_nodes = arrays.offsets[c + 1] - arrays.offsets[c];
          const ElementType &type    = element_type(arrays.types[c], n_nodes, nowhere);
          if (n_nodes != type.nodes.size())
            nowhere.refuse(
              fmt::format("Cell {} has {} points, but its type {} needs {}. Export the "
                          "mesh again.",
                          c,
                          n_nodes,
                          arrays.types[c],
                          type.nodes.size()));
          list.add_element(c, type, nowhere);
          if (!arrays.materials.empty())
            list.add_to_group(arrays.materials[c], nowhere);

          const bool lexicographic = arrays.types[c] == pixel || arrays.types[c] == voxel;
          for (std::size_t i = 0; i < n_nodes; ++i) // those two have 2 and 3, 6 and 7 swapped
            list.connect(
              arrays.connectivity[arrays.offsets[c] + (lexicographic ? i ^ (i / 2 % 2) : i)],
              nowhere);
        }
    }
  } // namespace


  void
  read_vtk(Scanner &in, ElementList &list)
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

    Arrays      arrays;
    std::size_t n_tuples = 0;
    bool        of_cells = false;
    for (; !in.at_end(); skip_metadata(in))
      if (const std::string keyword = lower_case(in.word()); keyword == "points")
        read_points(in, list);
      else if (keyword == "cells")
        read_cells(in, arrays);
      else if (keyword == "cell_types")
        {
          const std::size_t n_cells = in.count();
          in.end_line();
          append_integers(in, read_as<std::int32_t>, n_cells, arrays.types);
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
            read_values(in, read_attribute(in, keyword, n_tuples), of_cells, arrays);
        }
      else
        read_values(in, read_attribute(in, keyword, n_tuples), of_cells, arrays);

    add_elements(arrays, list);
  }
} // namespace fve
