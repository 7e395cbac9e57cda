#include "base/limits.h"
#include "formats/field_file.h"
#include "formats/point_array.h"
#include "formats/text.h"
#include "problem/fields.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace fve
{
  namespace
  {
    template <int dim>
    void
    place(Field               &field,
          const FieldSettings &settings,
          const RasterHeader  &raster,
          const Box<dim>      &mesh)
    {
      for (int d = 0; d < dim; ++d)
        {
          const bool has_edges = raster.edges && d < 2;
          field.start[d]       = has_edges ? (*raster.edges)[d] : mesh.lower[d];
          field.end[d]         = has_edges ? (*raster.edges)[d + 2] : mesh.upper[d];
          if (settings.lower_corner && !std::isnan((*settings.lower_corner)[d]))
            field.start[d] = (*settings.lower_corner)[d];
          if (settings.upper_corner && !std::isnan((*settings.upper_corner)[d]))
            field.end[d] = (*settings.upper_corner)[d];

          const auto [low, high] = std::minmax(field.start[d], field.end[d]);
          const double slack     = 1e-6 * (mesh.upper[d] - mesh.lower[d]);
          // What shapes the mesh is read all over it. For the rest, see `refuse_uncovered_places`.
          if (settings.is_in_surfaces || settings.is_in_removal ?
                mesh.lower[d] < low - slack || mesh.upper[d] > high + slack :
                mesh.upper[d] <= low || mesh.lower[d] >= high)
            settings.origin.refuse(
              fmt::format("the field does not cover the mesh: it spans {} to {} in {}, and the "
                          "mesh {} to {}.\n  {}",
                          low,
                          high,
                          "xyz"[d],
                          mesh.lower[d],
                          mesh.upper[d],
                          has_edges && !settings.lower_corner ?
                            "The file's header puts it there. Move the mesh, or set the field's "
                            "Lower corner and Upper corner." :
                            "Correct its Lower corner and Upper corner."));
        }

      // North comes first, whether or not the corners say so too.
      if (raster.cells && field.start[1] < field.end[1])
        std::swap(field.start[1], field.end[1]);
    }


    NamedField
    take_array(const FieldSettings &settings, const CellArray &array, Log &log)
    {
      const std::size_t n = array.n_components;
      const double      column =
        settings.column.value.empty() && n == 1 ? 1 : to_number(settings.column.value).value_or(0);
      if (column < 1 || column > double(n) || column != std::floor(column))
        (settings.column.value.empty() ? settings.array : settings.column)
          .origin.refuse(fmt::format("the array has {0} numbers for each cell or point.\n  Choose "
                                     "one with Column, from 1 to {0}.",
                                     n));

      Field field;
      field.by_element = true;
      field.place_of   = [name = array.name, points = array.points, n_layers = array.n_layers](
                         const std::size_t i) {
        return points ? fmt::format("point {} of the array {}", points->nodes[i / n_layers], name) :
                        fmt::format("cell {} of the array {}", i / n_layers, name);
      };
      for (auto i = std::size_t(column) - 1; i < array.values.size(); i += n)
        {
          if (!std::isfinite(array.values[i]) && !settings.missing_value)
            settings.array.origin.refuse(fmt::format("there is no number for {}, counted from 0.\n "
                                                     " Correct the file, or set Missing value.",
                                                     field.place_of(i / n * array.n_layers)));
          field.values.insert(field.values.end(),
                              array.points ? 1 : array.n_layers,
                              std::isfinite(array.values[i]) ? array.values[i] :
                                                               *settings.missing_value);
        }

      const auto [least, most] = std::minmax_element(field.values.begin(), field.values.end());
      log.note(
        fmt::format("Field {} has the mesh file's {}, and values from {:g} to {:g}.",
                    settings.name,
                    array.points ? "points" : fmt::format("{} cells", array.values.size() / n),
                    *least,
                    *most));
      if (array.points)
        {
          field.place_of = nullptr;
          field.step     = 1e-5 * array.points->least_size;
          field.interpolant =
            [values = field.values, points = array.points, n_layers = array.n_layers](
              const Position &point, const std::size_t element) {
              return points->interpolate(values, element / n_layers, point);
            };
        }
      return {settings.name, settings.origin, std::make_shared<const Field>(std::move(field))};
    }
  } // namespace


  template <int dim>
  NamedField
  read_field(const FieldSettings &settings, const Box<dim> &mesh, Log &log)
  {
    const std::string &path = settings.file.value;
    FieldRequest       request{std::nullopt,
                         settings.keyword,
                         settings.column.value,
                         settings.missing_value,
                         dim,
                         std::min<double>(available_memory() / sizeof(double), 1U << 31),
                         settings.origin};
    if (settings.has_cells)
      request.cells = {settings.cells[0], settings.cells[1], settings.cells[2]};
    FieldData data = parse_field(read_file(path, settings.file.origin), path, request, log);

    Field field;
    std::copy(data.cells.begin(), data.cells.end(), field.cells.begin());
    place(field, settings, data.raster, mesh);
    field.values   = std::move(data.numbers.values);
    field.place_of = [path, starts = std::move(data.numbers.line_starts)](const std::size_t index) {
      return fmt::format("{}:{}", path, line_of(starts, index));
    };

    const auto [least, most] = std::minmax_element(field.values.begin(), field.values.end());
    log.note(fmt::format(
      "Field {} has {} cells from ({:.10g}) to ({:.10g}), and values from {:g} to {:g}.",
      settings.name,
      fmt::join(field.cells.begin(), field.cells.begin() + dim, " x "),
      fmt::join(field.start.begin(), field.start.begin() + dim, ", "),
      fmt::join(field.end.begin(), field.end.begin() + dim, ", "),
      *least,
      *most));
    if (settings.is_in_surfaces && field.cells[2] > 1)
      settings.origin.refuse(
        "Mesh/Surfaces reads it, but it varies along z.\n  Give it Cells in x and y alone.");
    if (settings.is_linear)
      field = interpolate_linearly(std::move(field));
    return {settings.name,
            settings.origin,
            std::make_shared<const Field>(std::move(field)),
            !settings.is_in_surfaces && !settings.is_linear};
  }


  template <int dim>
  std::vector<NamedField>
  read_fields(const std::vector<FieldSettings> &settings,
              const Mesh<dim>                  &mesh,
              const Grid<dim>                  &grid,
              Log                              &log)
  {
    const Box<dim>          box = mesh.full_extent(grid);
    std::vector<NamedField> fields;
    grid.processes().fail_together([&] {
      for (const FieldSettings &field : settings)
        fields.push_back(field.array.value.empty() ?
                           read_field(field, box, log) :
                           take_array(field, mesh.array(field.array), log));
    });
    return fields;
  }


  template <int dim>
  std::vector<Index>
  cells_coarser_than(const Grid<dim> &grid, const NamedField &named)
  {
    const Field       &field = *named.field;
    std::vector<Index> cells;
    for (Index cell = 0; cell < grid.n_owned_cells() && named.has_cells_to_follow; ++cell)
      {
        // In the field's cells.
        const Box<dim>              box = Box<dim>::around(grid.at_vertices(grid.positions, cell));
        std::array<unsigned int, 3> first{}, last{};
        bool                        is_larger = false, overlaps = true;
        for (int d = 0; d < dim; ++d)
          {
            const double scale = field.cells[d] / (field.end[d] - field.start[d]);
            const double a     = (box.lower[d] - field.start[d]) * scale,
                         b     = (box.upper[d] - field.start[d]) * scale;
            first[d]           = std::clamp(std::min(a, b) + 1e-3, 0., field.cells[d] - 1.);
            last[d]            = std::clamp(std::max(a, b) - 1e-3, 0., field.cells[d] - 1.);
            is_larger |= std::abs(b - a) > 1.001;
            overlaps &= std::max(a, b) > 1e-3 && std::min(a, b) < field.cells[d] - 1e-3;
          }

        Range values;
        for (std::size_t k = first[2]; k <= last[2] && is_larger && overlaps; ++k)
          for (std::size_t j = first[1]; j <= last[1] && !(values.width() > 0); ++j)
            for (std::size_t i = first[0]; i <= last[0]; ++i)
              values.include(field.values[(k * field.cells[1] + j) * field.cells[0] + i]);
        if (values.width() > 0)
          cells.push_back(cell);
      }
    return cells;
  }


  template NamedField
  read_field(const FieldSettings &, const Box<2> &, Log &);
  template NamedField
  read_field(const FieldSettings &, const Box<3> &, Log &);
  template std::vector<NamedField>
  read_fields(const std::vector<FieldSettings> &, const Mesh<2> &, const Grid<2> &, Log &);
  template std::vector<NamedField>
  read_fields(const std::vector<FieldSettings> &, const Mesh<3> &, const Grid<3> &, Log &);
  template std::vector<Index>
  cells_coarser_than(const Grid<2> &, const NamedField &);
  template std::vector<Index>
  cells_coarser_than(const Grid<3> &, const NamedField &);
} // namespace fve
