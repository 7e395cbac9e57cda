#include "formats/point_file.h"
#include "formats/sheet.h"
#include "formats/text.h"

namespace fve
{
  std::vector<PointRow>
  parse_points(const std::string_view bytes, const std::string &file, const unsigned int dim)
  {
    const Sheet                sheet(bytes, file, Sheet::Use::table);
    std::array<std::size_t, 3> coordinates{};
    for (unsigned int d = 0; d < dim; ++d)
      coordinates[d] = sheet.find_column(std::string(1, "xyz"[d]));
    const std::size_t values = sheet.find_column("value");

    std::optional<std::size_t> names;
    for (std::size_t column = 0; column <= sheet.numeric_columns().back() + 1; ++column)
      if (lower_case(sheet.header(column)) == "name")
        names = column;

    NumberReader          reader(file, "Give the row its numbers, or remove it.");
    std::vector<PointRow> rows(sheet.n_rows());
    for (std::size_t r = 0; r < rows.size(); ++r)
      {
        for (unsigned int d = 0; d < dim; ++d)
          rows[r].point[d] = reader.read(sheet.cell(r, coordinates[d]));
        rows[r].value = reader.read(sheet.cell(r, values));
        rows[r].line  = sheet.cell(r, values).line;
        if (names)
          rows[r].name = sheet.cell(r, *names).text;
      }
    reader.refuse_doubt();
    return rows;
  }
} // namespace fve
