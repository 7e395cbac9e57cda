#include <fve/input/conversion.h>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace fve
{
  namespace
  {
    const std::array<const char *, 3> line_parameters = {"X lines", "Y lines", "Z lines"};


    /// The first of the corners and the cells that is not at its default, or null.
    const char *
    changed_box_parameter(const MeshSettings &mesh, const unsigned int dim)
    {
      for (unsigned int d = 0; d < dim; ++d)
        {
          if (mesh.lower_corner[d] != 0)
            return "Lower corner";
          if (mesh.upper_corner[d] != 1)
            return "Upper corner";
          if (mesh.cells.value[d] != 4)
            return "Cells";
        }
      return nullptr;
    }


    void
    check_one_source(const Section &section, const MeshSettings &mesh, const unsigned int dim)
    {
      const bool has_file      = !mesh.file.value.empty();
      const bool has_generator = !mesh.generator.value.empty();
      if (has_file && has_generator)
        refuse_ignored(mesh.generator.origin, "the mesh comes from File", "remove File");
      if (!has_generator && !mesh.generator_arguments.value.empty())
        refuse_ignored(mesh.generator_arguments.origin, "no Generator is set", "set Generator");

      const char *box_parameter = changed_box_parameter(mesh, dim);
      if (has_file || has_generator)
        {
          for (unsigned int d = 0; d < dim; ++d)
            if (!mesh.lines[d].empty())
              box_parameter = line_parameters[d];
          const std::string source = has_file ? "File" : "Generator";
          if (box_parameter != nullptr)
            refuse_ignored(section[box_parameter].origin,
                           "it describes a box, and the mesh comes from " + source,
                           "remove " + source);
        }
      else if (box_parameter != nullptr &&
               std::none_of(mesh.lines.begin(), mesh.lines.begin() + dim, [](const auto &lines) {
                 return lines.empty();
               }))
        refuse_ignored(section[box_parameter].origin,
                       "lines replace the corners and cells in every direction",
                       "remove the lines of a direction");
    }


    void
    check_extent(const Section &section, const MeshSettings &mesh, const unsigned int d)
    {
      const double width = mesh.upper_corner[d] - mesh.lower_corner[d];
      if (mesh.lines[d].empty() && !(width > 0 && std::isfinite(width)))
        section[section["Upper corner"].value.empty() ? "Lower corner" : "Upper corner"]
          .origin.refuse(
            fmt::format("the box would reach from {} to {} in {}.\n  Put the upper corner a finite "
                        "distance above the lower one in every direction.",
                        mesh.lower_corner[d],
                        mesh.upper_corner[d],
                        "xyz"[d]));
    }


    void
    check_map(const Setting<std::vector<Expression>> &map,
              const Graph                            &graph,
              const unsigned int                      dim)
    {
      if (!map.value.empty() && map.value.size() != dim)
        map.origin.refuse(fmt::format(
          "a map has {} entries in {}D, not {}.\n  Give each new coordinate, separated by \";\".",
          dim,
          dim,
          map.value.size()));
      for (const Expression node : map.value)
        if (graph[node].uses_field)
          map.origin.refuse("a map cannot use a field, since fields lie on the mapped mesh.\n  "
                            "Write it in the coordinates alone.");
    }
  } // namespace


  void
  convert_mesh(const Parameters &parameters, ValueReader &reader, Settings &settings)
  {
    const Section     &section = parameters.at("Mesh").front();
    const unsigned int dim     = settings.dimension;

    MeshSettings &mesh = settings.mesh;
    mesh.origin        = section.origin;
    mesh.lower_corner  = reader.point(section["Lower corner"]).value_or(Position{0, 0, 0});
    mesh.upper_corner  = reader.point(section["Upper corner"]).value_or(Position{1, 1, dim - 2.});
    mesh.cells         = {reader.cell_counts(section["Cells"]), section["Cells"].origin};
    for (unsigned int d = 0; d < 3; ++d)
      mesh.lines[d] = reader.increasing_numbers(section[line_parameters[d]]);
    mesh.file                = section["File"];
    mesh.generator           = section["Generator"];
    mesh.generator_arguments = section["Generator arguments"];
    mesh.map                 = reader.expressions(section["Map"]);
    mesh.refinements         = {unsigned(reader.integer(section["Refinements"], 0, 1000)),
                                section["Refinements"].origin};

    if (dim == 2 && !mesh.lines[2].empty())
      refuse_ignored(
        section["Z lines"].origin, "there is no z in two dimensions", "set Dimension = 3");
    check_one_source(section, mesh, dim);
    for (unsigned int d = 0; d < dim; ++d)
      check_extent(section, mesh, d);
    check_map(mesh.map, settings.graph, dim);
  }
} // namespace fve
