#include <fve/formats/field_file.h>
#include <fve/formats/text.h>
#include <fve/mesh/locate.h>
#include <fve/problem/fields.h>

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    template <int dim>
    NamedField
    read_field(const FieldSettings &settings, const Box<dim> &mesh)
    {
      Field field;
      field.cells = settings.cells;
      for (int d = 0; d < dim; ++d)
        {
          field.start[d] = settings.lower_corner ? (*settings.lower_corner)[d] : mesh.lower[d];
          field.end[d]   = settings.upper_corner ? (*settings.upper_corner)[d] : mesh.upper[d];

          const auto [low, high] = std::minmax(field.start[d], field.end[d]);
          const double slack     = 1e-6 * (mesh.upper[d] - mesh.lower[d]);
          if (mesh.lower[d] < low - slack || mesh.upper[d] > high + slack)
            settings.origin.refuse(
              fmt::format("the field does not cover the mesh: it spans {} to {} in {}, and the "
                          "mesh {} to {}.\n  Correct its Lower corner and Upper corner.",
                          low,
                          high,
                          "xyz"[d],
                          mesh.lower[d],
                          mesh.upper[d]));
        }

      const double count = double(field.cells[0]) * field.cells[1] * field.cells[2];
      if (count * sizeof(double) > available_memory())
        settings.origin.refuse(fmt::format("its {:g} Cells do not fit in memory.", count));

      const auto &[path, origin] = settings.file;
      field.values = parse_field(read_file(path, origin), path, settings.keyword, count);
      return {settings.name, settings.origin, std::make_shared<const Field>(std::move(field))};
    }
  } // namespace


  template <int dim>
  std::vector<NamedField>
  read_fields(const std::vector<FieldSettings> &settings, const Grid<dim> &grid)
  {
    const Box<dim>          box = bounding_box(grid);
    std::vector<NamedField> fields;
    grid.processes().fail_together([&] {
      for (const FieldSettings &field : settings)
        fields.push_back(read_field(field, box));
    });
    return fields;
  }


  template <int dim>
  bool
  is_coarser_than(const Grid<dim> &grid, const Field &field)
  {
    bool coarser = false;
    for (Index cell = 0; cell < grid.n_owned_cells() && !coarser; ++cell)
      {
        const Box<dim> box = Box<dim>::around(grid.at_vertices(grid.positions, cell));
        for (int d = 0; d < dim; ++d)
          coarser |= (box.upper[d] - box.lower[d]) * field.cells[d] >
                     1.001 * std::abs(field.end[d] - field.start[d]);
      }
    return grid.processes().any(coarser);
  }


  template std::vector<NamedField>
  read_fields(const std::vector<FieldSettings> &, const Grid<2> &);
  template std::vector<NamedField>
  read_fields(const std::vector<FieldSettings> &, const Grid<3> &);
  template bool
  is_coarser_than(const Grid<2> &, const Field &);
  template bool
  is_coarser_than(const Grid<3> &, const Field &);
} // namespace fve
