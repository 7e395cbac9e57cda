#include "base/multilinear.h"
#include "formats/text.h"
#include "input/subsections.h"

#include <fmt/format.h>

#include <cmath>
#include <filesystem>
#include <numeric>

namespace fve
{
  namespace
  {
    Form<std::vector<double>>
    grid_lines()
    {
      const auto read = [](ValueReader &reader, const Text &text) {
        std::vector<double> lines = reader.increasing_numbers(
          text, "lines", "Give positions, not widths, each once and with a decimal point (0.04).");
        if (lines.size() == 1)
          text.origin.refuse(
            "one line bounds no cell.\n  List every line, both ends included, as in 0, 0.4, 1.");
        return lines;
      };
      return {read, list_of(",")};
    }


    Form<std::vector<std::uint64_t>>
    counts()
    {
      const auto read = [](ValueReader &reader, const Text &text) {
        std::vector<std::uint64_t> list;
        for (const std::string_view entry : split_list(text.value, ','))
          list.push_back(reader.integer(text, entry, 1, 100'000));
        return list;
      };
      return {read, list_of(",")};
    }


    class MeshSubsection : public Subsection
    {
    public:
      explicit MeshSubsection(Settings &settings)
        : Subsection(settings,
                     "Mesh",
                     "A box, unless File or Generator is set. The sides of a box are xmin, xmax, "
                     "ymin, ymax, zmin and zmax, with the ids 0 to 5.")
        , mesh(settings.mesh)
      {
        const auto is_plan = [this] { return parameter(mesh.surfaces).is_given; };
        add("Lower corner",
            mesh.lower_corner,
            "",
            forms::corner(is_plan),
            "Of the box, as in `-1, 0`. Empty: 0 in every direction.");
        add("Upper corner",
            mesh.upper_corner,
            "",
            forms::corner(is_plan),
            "Of the box. Empty: 1 in every direction.");
        add("Cells",
            mesh.cells,
            "4",
            forms::cell_counts(is_plan),
            "Of the box in each direction, as in `8, 4`. One number stands for every direction.");
        add("X lines",
            mesh.lines[0],
            "",
            grid_lines(),
            "Increasing positions of the box's grid lines, as in `0, 0.15, 0.45, 1`. They replace "
            "the corners and cells in x.");
        add("Y lines", mesh.lines[1], "", grid_lines(), "The same in y.");
        add("Z lines", mesh.lines[2], "", grid_lines(), "The same in z.");
        add("File",
            mesh.file,
            "",
            forms::text(Pattern::input_path, ";"),
            "A Gmsh, VTK, Abaqus, Medit, I-DEAS or UCD mesh. With Strategy = rebuild, there may be "
            "one for each cycle, separated by `;`.");
        add("Scale",
            mesh.scale,
            "1",
            forms::positive_number(),
            "Multiplies the file's coordinates: 0.001 for a drawing in millimetres. A file that "
            "states another unit than metres needs it.");
        add("Material array",
            mesh.material_array,
            "",
            forms::text(),
            "The file's cell array that holds the material ids. Empty: found by its name.");
        add("Merge nodes",
            mesh.merge_nodes,
            "",
            forms::boolean(),
            "Make one node of the file's separate nodes at one place, or leave them as a crack. "
            "Empty: they are refused.");
        add("Ignore",
            mesh.ignored,
            "",
            forms::some_of({"constraints", "contact", "thickness", "lines", "orientation"}),
            "What the file says, and is to be left out. Empty: any of it is refused.");
        add("Generator",
            mesh.generator,
            "",
            forms::text(),
            "A function of deal.II's GridGenerator, such as `hyper_L`.");
        add("Generator arguments",
            mesh.generator_arguments,
            "",
            forms::text(Pattern::text, ":,"),
            "All its arguments, as in `-1 : 1/3 : false`.");
        add("Map",
            mesh.map,
            "",
            forms::expressions(),
            "Moves every vertex of every refined mesh, as in `x + 0.1*sin(pi*y); y`. It cannot use "
            "a field. Expressions, probes, wells and fields use the moved coordinates.");
        add("Surfaces",
            mesh.surfaces,
            "",
            forms::expressions(),
            "In 3D: heights in x, y and fields, from the top down, as in `ground; 10; -50`. The "
            "box or File is then a plan in 2D. The layers are the materials 1, 2, ..., and the "
            "boundaries are the plan's, `top` and `bottom`.");
        add("Layer cells",
            mesh.layer_cells,
            "1",
            counts(),
            "Across each layer, as in `2, 4`. One number stands for all.");
        add("Least thickness",
            mesh.least_thickness,
            "0",
            forms::number(),
            "A surface is lowered until the layer above it has this. 0: a layer that pinches out "
            "is refused.");
        add("Remove where",
            mesh.remove_where,
            "",
            forms::expression(),
            "Leaves out the unrefined cells at whose centre this is not zero, as in `k == 0`. The "
            "faces laid bare are the boundary `removed`, which is insulated unless a Boundary "
            "claims it by that name or by Where.");
        add("Refinements",
            mesh.refinements,
            "0",
            forms::integer(0, 1000),
            "Global refinements before the first cycle.");
        add("Perturb",
            mesh.perturb,
            "0",
            forms::number(),
            "Moves each inner vertex of the first mesh at random, by up to this share of its "
            "shortest edge. Those between the mesh file's materials stay.");
        add("Seed",
            mesh.seed,
            "1",
            forms::integer(0, 1'000'000'000'000'000),
            "Chooses the random moves. They are the same on any machine.");
        add("Follow data",
            mesh.follow_data,
            "",
            forms::boolean(),
            "Add grid lines or refine cells where the first mesh would miss the data. Empty: true, "
            "unless there is an Exact solution.");
      }

    private:
      void
      prepare() override
      {
        mesh.origin       = origin;
        mesh.upper_corner = {1, 1, settings.dimension - 2.};
      }

      void
      finish(ValueReader &reader) override
      {
        if (settings.dimension == 2 && !mesh.lines[2].empty())
          refuse_ignored(
            parameter(mesh.lines[2]), "there is no z in two dimensions", "set Dimension = 3");
        if (!parameter(mesh.scale).is_given)
          mesh.scale.value.reset();
        if (mesh.perturb.value < 0 || mesh.perturb.value >= 0.5)
          mesh.perturb.origin.refuse("this is a share of an edge, and two vertices must not "
                                     "meet.\n  Write a number from 0 to below 0.5, such as 0.2.");
        choose_file();
        check_surfaces();
        check_one_source();
        check_file_options();
        for (unsigned int d = 0; d < settings.dimension; ++d)
          check_extent(d);
        check_map();
        check_radius();
        evaluate_generator_arguments(reader);
        if (!mesh.surfaces.value.empty())
          {
            const std::vector<std::uint64_t> &counts = mesh.layer_cells.value;
            mesh.lines[2].resize(std::accumulate(counts.begin(), counts.end(), std::size_t(1)));
            std::iota(mesh.lines[2].begin(), mesh.lines[2].end(), 0);
          }
      }

      void
      check_surfaces()
      {
        const auto &[surfaces, where]      = mesh.surfaces;
        std::vector<std::uint64_t> &counts = mesh.layer_cells.value;
        if (surfaces.empty() &&
            (counts != std::vector<std::uint64_t>{1} || mesh.least_thickness.value != 0))
          refuse_ignored(mesh.least_thickness.value != 0 ? parameter(mesh.least_thickness) :
                                                           parameter(mesh.layer_cells),
                         "the mesh has no layers",
                         "set Surfaces");
        if (surfaces.empty())
          return;

        if (settings.dimension == 2)
          where.refuse(
            "layers need three dimensions.\n  Set Dimension = 3 at the top of the file.");
        if (surfaces.size() == 1)
          where.refuse(
            "one surface bounds no layer.\n  Give the top and the bottom, as in ground; -50.");
        for (const Expression height : surfaces)
          if (bit(settings.graph[height].coordinates, 2))
            where.refuse("a height cannot use z.\n  Write it in x, y and fields.");
        if (counts.size() == 1)
          counts.resize(surfaces.size() - 1, counts[0]);
        if (counts.size() != surfaces.size() - 1)
          mesh.layer_cells.origin.refuse(
            fmt::format("it has {} entries for {} layers.\n  Give one for each, or one for all.",
                        counts.size(),
                        surfaces.size() - 1));
        if (mesh.least_thickness.value < 0)
          mesh.least_thickness.origin.refuse(
            "a thickness is not negative.\n  Write one such as 0.1.");
        check_plan();
      }

      void
      check_plan()
      {
        for (const Parameter *other : {&parameter(mesh.lines[2]),
                                       &parameter(mesh.map),
                                       &parameter(mesh.generator),
                                       &parameter(mesh.material_array)})
          if (other->is_given)
            refuse_ignored(*other, "Surfaces makes layers on a box or a File", "remove Surfaces");

        const char *const advice = "with Surfaces, the box is a plan.\n  Give x and y alone.";
        for (const Position *corner : {&mesh.lower_corner, &mesh.upper_corner})
          if (parameter(*corner).is_given && !std::isnan((*corner)[2]))
            parameter(*corner).origin.refuse(advice);
        if (split_list(text(parameter(mesh.cells)).value, ',').size() == 3)
          mesh.cells.origin.refuse(advice);
        mesh.lower_corner[2] = 0;
        mesh.upper_corner[2] = 1;
      }

      /// Of the box or the file.
      unsigned int
      dimension() const
      {
        return mesh.surfaces.value.empty() ? settings.dimension : 2;
      }

      void
      choose_file()
      {
        const std::vector<std::string> paths = paths_in(mesh.file.value);
        mesh.n_files                         = paths.size();
        if (mesh.n_files < 2)
          return;

        for (const std::string &path : paths)
          if (std::error_code error; !std::filesystem::is_regular_file(path, error))
            read_file(path, mesh.file.origin); // which says what is wrong
        mesh.file.value = paths.at(settings.cycle);
      }

      /// Writes each constant expression in them as its value.
      void
      evaluate_generator_arguments(ValueReader &reader)
      {
        const Text  text = mesh.generator_arguments;
        std::string numbers;
        std::size_t done = 0;
        for (const std::string_view argument : split_list(text.value, ':'))
          for (const std::string_view row : split_list(argument, ';'))
            for (const std::string_view entry : split_list(row, ','))
              if (const std::string word = lower_case(trim(entry));
                  word != "true" && word != "false" && word != "yes" && word != "no")
                {
                  const std::size_t start = entry.data() - text.value.data();
                  numbers += fmt::format(
                    "{}{}", text.value.substr(done, start - done), reader.number(text, entry));
                  done = start + entry.size();
                }
        mesh.generator_arguments.value = numbers + text.value.substr(done);
      }

      /// The first of the corners and the cells that is not at its default, or null.
      const Parameter *
      changed_box_parameter() const
      {
        for (unsigned int d = 0; d < dimension(); ++d)
          {
            if (mesh.lower_corner[d] != 0)
              return &parameter(mesh.lower_corner);
            if (mesh.upper_corner[d] != 1)
              return &parameter(mesh.upper_corner);
            if (mesh.cells.value[d] != 4)
              return &parameter(mesh.cells);
          }
        return nullptr;
      }

      void
      check_one_source() const
      {
        const bool has_file      = !mesh.file.value.empty();
        const bool has_generator = !mesh.generator.value.empty();
        if (has_file && has_generator)
          refuse_ignored(parameter(mesh.generator), "the mesh comes from File", "remove File");
        if (!has_generator && !mesh.generator_arguments.value.empty())
          refuse_ignored(
            parameter(mesh.generator_arguments), "no Generator is set", "set Generator");

        const Parameter *box     = changed_box_parameter();
        unsigned int     n_lined = 0;
        for (const std::vector<double> &lines : mesh.lines)
          if (!lines.empty())
            {
              ++n_lined;
              if (has_file || has_generator)
                box = &parameter(lines);
            }

        const std::string source = has_file ? "File" : "Generator";
        if (box != nullptr && (has_file || has_generator))
          refuse_ignored(
            *box, "it describes a box, and the mesh comes from " + source, "remove " + source);
        if (box != nullptr && n_lined == dimension())
          refuse_ignored(*box,
                         "lines replace the corners and cells in every direction",
                         "remove the lines of a direction");
      }

      void
      check_file_options() const
      {
        if (!mesh.file.value.empty())
          return;
        const std::string reason = "the mesh does not come from a File";
        if (mesh.scale.value.value_or(1) != 1)
          refuse_ignored(parameter(mesh.scale), reason, "scale the mesh with a Map");
        if (!mesh.material_array.value.empty())
          refuse_ignored(parameter(mesh.material_array), reason, "set File");
        if (!mesh.ignored.empty())
          refuse_ignored(parameter(mesh.ignored), reason, "set File");
        if (mesh.merge_nodes.value.value_or(false))
          refuse_ignored(parameter(mesh.merge_nodes), reason, "set File");
      }

      void
      check_extent(const unsigned int d) const
      {
        const double     width = mesh.upper_corner[d] - mesh.lower_corner[d];
        const Parameter &upper = parameter(mesh.upper_corner);
        if (mesh.lines[d].empty() && !(width > 0 && std::isfinite(width)))
          (upper.is_given ? upper : parameter(mesh.lower_corner))
            .origin.refuse(
              fmt::format("the box would reach from {} to {} in {}.\n  Put the upper corner a "
                          "finite distance above the lower one in every direction.",
                          mesh.lower_corner[d],
                          mesh.upper_corner[d],
                          "xyz"[d]));
      }

      void
      check_map() const
      {
        const auto &[entries, where] = mesh.map;
        if (!entries.empty() && entries.size() != settings.dimension)
          where.refuse(fmt::format("a map has {0} entries in {0}D, not {1}.\n  Give each new "
                                   "coordinate, separated by \";\".",
                                   settings.dimension,
                                   entries.size()));
        for (const Expression node : entries)
          if (settings.graph[node].uses_field)
            where.refuse("a map cannot use a field, since fields lie on the mapped mesh.\n  Write "
                         "it in the coordinates alone.");
      }

      /// Of a box. Other meshes are checked once they are made.
      void
      check_radius() const
      {
        const bool   is_lined = !mesh.lines[0].empty();
        const double radius   = is_lined ? mesh.lines[0].front() : mesh.lower_corner[0];
        if (settings.axisymmetric.value && mesh.map.value.empty() && radius < 0)
          (is_lined ? parameter(mesh.lines[0]) : parameter(mesh.lower_corner))
            .origin.refuse(fmt::format("the box starts at x = {}, but x is the radius, which "
                                       "is never negative.\n  Mesh only the half with x >= 0.",
                                       radius));
      }

      MeshSettings &mesh;
    };
  } // namespace


  const MakeSubsection subsections::mesh = make_subsection<MeshSubsection>;
} // namespace fve
