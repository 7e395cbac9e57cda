#include "formats/point_file.h"
#include "formats/sheet.h"
#include "formats/text.h"

namespace fve
{
  std::vector<PointRow>
  parse_points(const std::string_view bytes,
               const std::string     &file,
               const unsigned int     dim,
               const std::string     &value_header)
  {
    const Sheet                sheet(bytes, file, Sheet::Use::table);
    std::array<std::size_t, 3> coordinates{};
    for (unsigned int d = 0; d < dim; ++d)
      coordinates[d] = sheet.find_column(std::string(1, "xyz"[d]));
    const std::size_t values = sheet.find_column(value_header);

    std::optional<std::size_t> names, bottoms;
    for (std::size_t column = 0, n = sheet.n_columns(); column < n; ++column)
      if (const std::string header = lower_case(without_unit(sheet.header(column)));
          header == "name")
        names = column;
      else if (header == "bottom" && dim == 3)
        bottoms = column;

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
        if (bottoms && !sheet.cell(r, *bottoms).text.empty())
          rows[r].bottom = reader.read(sheet.cell(r, *bottoms));
      }
    sheet.refuse_doubt(reader);
    if (const std::string last = rows.empty() ? "" : lower_case(rows.back().name);
        last == "total" || last == "sum")
      sheet.refuse(
        rows.size() - 1,
        "The last row seems to be a total, and would count as a point. Remove or rename it.");
    return rows;
  }
} // namespace fve
