#include "formats/labels.h"
#include "formats/readers/vtk_cells.h"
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

    constexpr std::int64_t pixel = 8, voxel = 11;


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
        saves_all = saves_all || (list.elements[e].type->shape->dim == 0 && ids.values[e] == -1);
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
  find_groups(ElementList &list)
  {
    if (!list.options.material_array.name.empty())
      return;
    for (const std::string_view name : id_names)
      for (const CellArray &array : list.arrays)
        if (array.n_components == 1 && lower_case(array.name) == name)
          {
            const bool is_gmshs = name == "cellentityids" || name == "gmsh:physical";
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
} // namespace fve::vtk
