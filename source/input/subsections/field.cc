#include "input/subsections.h"

#include <fmt/format.h>

#include <cmath>

namespace fve
{
  namespace
  {
    constexpr double max_field_values = 1U << 31;


    class FieldSubsection : public Subsection
    {
    public:
      explicit FieldSubsection(Settings &settings)
        : Subsection(settings,
                     "Field NAME",
                     "Data on a regular grid, or an array of the mesh file. NAME becomes a "
                     "variable in expressions. It must cover the places where it is read.")
      {
        const auto may_be_plan = [] { return true; };
        add("File",
            field.file,
            "",
            forms::text(Pattern::input_path),
            "The numbers, x fastest, starting at the lower corner. An ESRI grid starts with its "
            "northern row.");
        add("Array",
            field.array,
            "",
            forms::text(),
            "Instead of File: a cell array of the mesh file, whose value a cell's parts inherit; "
            "or a point array, which is interpolated.");
        add("Keyword",
            field.keyword,
            "",
            forms::text(),
            "The record to read from an Eclipse keyword file, such as `PERMX`.");
        add("Column",
            field.column,
            "",
            forms::text(),
            "Of a table in File, by its header or its number from 1. Empty: all the numbers. Of an "
            "Array: its component.");
        add("Missing value",
            field.missing_value,
            "",
            forms::number(),
            "Stands for each gap in the data, such as NaN or NODATA. Empty: gaps are refused.");
        add("Cells",
            cells,
            "",
            forms::cell_counts(may_be_plan),
            "Of the grid in each direction, as in `60, 220`. One number stands for every "
            "direction. In 3D, two make a field that is constant along z. Required, unless an ESRI "
            "or Eclipse file gives them.");
        add("Lower corner",
            field.lower_corner,
            "",
            forms::corner(may_be_plan),
            "Of the grid. Empty: that of an ESRI grid, or else of the mesh's bounding box. "
            "Swapping a coordinate with the upper corner's flips that axis.");
        add("Upper corner",
            field.upper_corner,
            "",
            forms::corner(may_be_plan),
            "Of the grid. Empty: likewise.");
        add("Interpolation",
            field.is_linear,
            "constant",
            forms::choice<bool>({{"constant", false}, {"linear", true}}),
            "Constant on each cell of the grid, or linear between the cells' centres and level "
            "beyond the outer ones.");
      }

      void
      announce(ValueReader &reader) override
      {
        reader.add_field(name, origin, parameter(field.array).is_given);
      }

    private:
      void
      finish(ValueReader &) override
      {
        if (field.array.value.empty())
          finish_grid();
        else
          check_array();
        const auto reads_it = [&](const std::vector<Expression> &data) {
          const std::vector<Expression> parts = settings.graph.subexpressions(data);
          return std::any_of(parts.begin(), parts.end(), [&](const Expression part) {
            return settings.graph[part].operation == Operation::field &&
                   settings.graph[part].index == settings.fields.size();
          });
        };
        const MeshSettings &mesh = settings.mesh;
        field.is_in_surfaces     = reads_it(mesh.surfaces.value);
        field.is_in_removal      = mesh.remove_where.value && reads_it({*mesh.remove_where.value});
        if (field.is_in_surfaces && !field.array.value.empty())
          mesh.surfaces.origin.refuse("a height cannot come from the array " + name +
                                      ".\n  Give that field a File with a raster.");

        field.name   = name;
        field.origin = origin;
        settings.fields.push_back(field);
      }

      void
      finish_grid()
      {
        require(parameter(field.file), "permeability.txt");
        if (!field.keyword.empty() && !field.column.value.empty())
          refuse_ignored(parameter(field.column),
                         "Keyword picks a record, which has no columns",
                         "remove Keyword");

        for (const std::optional<Position> &corner : {field.lower_corner, field.upper_corner})
          if (corner && std::isnan((*corner)[2]) &&
              split_list(text(parameter(cells)).value, ',').size() == 1)
            cells[2] = 1;

        if (const double n_values = double(cells[0]) * double(cells[1]) * double(cells[2]);
            n_values > max_field_values)
          parameter(cells).origin.refuse(
            fmt::format("this asks for {} values, and a field may have {}.\n  Use a coarser grid.",
                        n_values,
                        max_field_values));
        std::copy(cells.begin(), cells.end(), field.cells.begin());
        field.has_cells = parameter(cells).is_given;

        if (field.lower_corner && field.upper_corner)
          for (unsigned int d = 0; d < settings.dimension; ++d)
            if ((*field.lower_corner)[d] == (*field.upper_corner)[d])
              parameter(field.upper_corner)
                .origin.refuse(fmt::format(
                  "both corners have the same {}.\n  Give opposite corners of the grid.",
                  "xyz"[d]));
      }

      void
      check_array() const
      {
        for (const Parameter &other : parameters)
          if (other.is_given && (other.field != &field.is_linear || field.is_linear) &&
              other.field != &field.array && other.field != &field.missing_value &&
              other.field != &field.column)
            refuse_ignored(other, "the values come from Array, cell by cell", "remove Array");
        if (settings.mesh.file.value.empty())
          field.array.origin.refuse("an array is read from the mesh file, and there is none.\n  "
                                    "Set Mesh/File, or give this field a File instead.");
      }

      FieldSettings                field;
      std::array<std::uint64_t, 3> cells = {1, 1, 1};
    };
  } // namespace


  const MakeSubsection subsections::field = make_subsection<FieldSubsection>;
} // namespace fve
