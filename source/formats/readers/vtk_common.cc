#include "formats/labels.h"
#include "formats/readers/vtk_common.h"
#include "formats/text.h"

#include <fmt/format.h>

#include <cmath>

namespace fve::vtk
{
  namespace
  {
    /// The names of cell arrays that hold ids. The earliest in this list wins.
    constexpr std::array id_names = {"materialid",
                                     "material_id",
                                     "materialids",
                                     "material",
                                     "gmsh:physical",
                                     "cellentityids",
                                     "medit:ref",
                                     "attribute",
                                     "region",
                                     "regionid",
                                     "mat_id",
                                     "avsucd:material",
                                     "netgen:index",
                                     "tetgen:ref"};

    constexpr std::int64_t empty_cell = 0, pixel = 8, voxel = 11;


    bool
    marks_ghosts(const std::string &name)
    {
      return name == "vtkGhostType" || name == "vtkGhostLevels";
    }


    /// The fixed type that a polygon, a Lagrange cell or the like with this many nodes amounts to.
    std::int64_t
    fixed_type(const std::int64_t number, const std::size_t n_nodes)
    {
      static const std::map<std::int64_t, std::map<std::size_t, std::int64_t>> types = {
        {2, {{1, 1}}},
        {4, {{2, 3}}},
        {7, {{3, 5}, {4, 9}}},
        {68, {{2, 3}, {3, 21}}},
        {69, {{3, 5}, {6, 22}}},
        {70, {{4, 9}, {9, 28}}},
        {71, {{4, 10}, {10, 24}}},
        {72, {{8, 12}}},
        {73, {{6, 13}}}};
      const auto family = types.find(number);
      return family == types.end() || family->second.count(n_nodes) == 0 ?
               number :
               family->second.at(n_nodes);
    }


    const ElementType &
    no_cell()
    {
      static const ElementType type(shapes::point);
      return type;
    }


    const ElementType &
    element_type(const std::int64_t number, const Scanner &in)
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

      const auto type = types.find(number);
      if (type == types.end())
        refuse_element_type(std::to_string(number), number == 14 || number == 27, in);
      return type->second;
    }


    /// Gmsh writes -n for an entity that is reversed in group n. It also writes -1 for no group,
    /// but only when it saves all elements, and then the drawing's points are among them.
    CellArray
    without_signs(CellArray ids, const ElementList &list)
    {
      bool saves_all =
        std::all_of(ids.values.begin(), ids.values.end(), [](const double id) { return id == -1; });
      for (std::size_t e = 0; e < list.elements.size(); ++e)
        saves_all = saves_all || (list.dim_of(e) == 0 && ids.values[e] == -1);
      for (double &id : ids.values)
        id = id == -1 && saves_all ? NAN : std::abs(id);
      return ids;
    }
  } // namespace


  void
  add_cells(const Cells &cells, const std::size_t first_node, ElementList &list)
  {
    // A cell is spread over several arrays, so it has no line.
    const Scanner     nowhere("", list.file, true);
    const std::size_t n_cells = cells.types.size();
    if (cells.offsets.size() != n_cells + 1 || cells.offsets[0] != 0 ||
        cells.offsets.back() != std::int64_t(cells.connectivity.size()) ||
        !std::is_sorted(cells.offsets.begin(), cells.offsets.end()) ||
        std::any_of(list.arrays.begin(), list.arrays.end(), [&](const CellArray &array) {
          return array.values.size() != (list.elements.size() + n_cells) * array.n_components;
        }))
      nowhere.refuse("The cells' points, types and data do not agree on the cells. The file may be "
                     "cut off: copy or export it again.");

    for (std::size_t c = 0; c < n_cells; ++c)
      {
        if (cells.types[c] == empty_cell)
          {
            list.add_element(list.elements.size(), no_cell(), nowhere);
            list.connect(0, nowhere);
            continue;
          }

        const std::size_t  n_nodes = cells.offsets[c + 1] - cells.offsets[c];
        const ElementType &type    = element_type(fixed_type(cells.types[c], n_nodes), nowhere);
        if (n_nodes != type.nodes.size())
          nowhere.refuse(fmt::format("Cell {} has {} points, but its type {} needs {}. Export the "
                                     "mesh again.",
                                     list.elements.size(),
                                     n_nodes,
                                     cells.types[c],
                                     type.nodes.size()));
        list.add_element(list.elements.size(), type, nowhere);

        const bool lexicographic = cells.types[c] == pixel || cells.types[c] == voxel;
        for (std::size_t i = 0; i < n_nodes; ++i) // those two have 2 and 3, 6 and 7 swapped
          {
            const std::int64_t point =
              cells.connectivity[cells.offsets[c] + (lexicographic ? i ^ (i / 2 % 2) : i)];
            list.connect(point < 0 ? point : point + first_node, nowhere);
          }
      }
  }


  bool
  meet_array(const std::string &name, ElementList &list)
  {
    return marks_ghosts(name) || list.meet_array(name) ||
           std::count(id_names.begin(), id_names.end(), lower_case(name)) > 0;
  }


  void
  drop_hidden_cells(ElementList &list)
  {
    // The bits of vtkDataSetAttributes::REFINEDCELL and HIDDENCELL.
    for (const CellArray &array : list.arrays)
      for (std::size_t e = 0; e < list.elements.size() && array.name == "vtkGhostType" &&
                              array.values.size() == list.elements.size();
           ++e)
        if (std::fmod(array.values[e], 16) >= 8 || std::fmod(array.values[e], 64) >= 32)
          list.elements[e].type = &no_cell();

    for (CellArray &array : list.arrays)
      for (std::size_t i = 0;
           i < std::min(array.values.size(), list.elements.size() * array.n_components);
           ++i)
        if (list.elements[i / array.n_components].type == &no_cell())
          array.values[i] = NAN;
  }


  void
  find_groups(ElementList &list)
  {
    if (!list.options.material_array.name.empty())
      return;
    for (const std::string_view name : id_names)
      for (const CellArray &array : list.arrays)
        if (array.n_components == 1 && lower_case(array.name) == name)
          {
            const bool is_gmshs       = name == "cellentityids" || name == "gmsh:physical";
            list.faces_have_materials = name == "materialids"; // as OpenGeoSys writes them
            take_groups_from(is_gmshs ? without_signs(array, list) : array, list);
            return;
          }
  }


  bool
  has_ghost_cells(const ElementList &list)
  {
    const auto is_copy = [](const double flags) { return std::fmod(flags, 2) == 1; };
    return std::any_of(list.arrays.begin(), list.arrays.end(), [&](const CellArray &array) {
      return marks_ghosts(array.name) &&
             std::any_of(array.values.begin(), array.values.end(), is_copy);
    });
  }


  ValueReader
  value_reader(const std::string_view type, const Scanner &in)
  {
    static const std::map<std::string, ValueReader> readers = {
      {"char", read_as<std::int8_t>},
      {"signed_char", read_as<std::int8_t>},
      {"unsigned_char", read_as<std::uint8_t>},
      {"short", read_as<std::int16_t>},
      {"unsigned_short", read_as<std::uint16_t>},
      {"int", read_as<std::int32_t>},
      {"unsigned_int", read_as<std::uint32_t>},
      {"long", read_as<std::int64_t>},
      {"unsigned_long", read_as<std::int64_t>},
      {"float", read_as<float>},
      {"double", read_as<double>},
      {"vtkidtype", read_as<std::int32_t>},
      {"long_long", read_as<std::int64_t>},
      {"unsigned_long_long", read_as<std::int64_t>},
      {"int8", read_as<std::int8_t>},
      {"uint8", read_as<std::uint8_t>},
      {"int16", read_as<std::int16_t>},
      {"uint16", read_as<std::uint16_t>},
      {"int32", read_as<std::int32_t>},
      {"uint32", read_as<std::uint32_t>},
      {"int64", read_as<std::int64_t>},
      {"uint64", read_as<std::int64_t>},
      {"float32", read_as<float>},
      {"float64", read_as<double>}};

    const std::string name   = lower_case(type);
    const auto        reader = readers.find(starts_with(name, "vtktype") ? name.substr(7) : name);
    if (reader == readers.end())
      in.refuse(fmt::format("The data type {} is not supported. Save the mesh without that array.",
                            excerpt(type)));
    return reader->second;
  }


  void
  append_integers(Scanner                   &in,
                  const ValueReader          read,
                  const std::size_t          n,
                  std::vector<std::int64_t> &integers)
  {
    for (std::size_t i = 0; i < n; ++i)
      {
        const double value = read(in);
        if (value != std::floor(value) || std::abs(value) > 1e15)
          in.refuse(
            fmt::format("An index is {}, which is no whole number. Export the mesh again.", value));
        integers.push_back(static_cast<std::int64_t>(value));
      }
  }


  void
  read_points(Scanner &in, const ValueReader read, const std::size_t n, ElementList &list)
  {
    for (std::size_t i = 0; i < n; ++i)
      list.add_node(list.nodes.size(), {read(in), read(in), read(in)}, in);
  }


  void
  append_tuples(Scanner &in, const ValueReader read, const std::size_t n, CellArray &array)
  {
    if (array.n_components == 0)
      in.refuse(
        fmt::format("The array {} has no components. Export the mesh again.", excerpt(array.name)));
    for (std::size_t i = 0; i < n; ++i)
      for (std::size_t c = 0; c < array.n_components; ++c)
        array.values.push_back(read(in));
  }
} // namespace fve::vtk
