#include "formats/sheet.h"
#include "formats/table_file.h"
#include "formats/text.h"

#include <fmt/format.h>

namespace fve
{
  TableRows
  parse_table(const std::string_view bytes, const std::string &file, const std::string &column)
  {
    const Sheet                     sheet(bytes, file, false);
    const std::vector<std::size_t> &numeric = sheet.numeric_columns();

    const bool        skips_index = numeric.size() > 2 && sheet.has_unnamed_index();
    const std::size_t arguments   = sheet.first_column() + skips_index;
    if (const Row first = sheet.cell(0, arguments); arguments != numeric[skips_index])
      refuse_file(file,
                  first.line,
                  fmt::format("The first column is the argument, but it holds {}. Put numbers "
                              "there, such as the seconds since the start.",
                              excerpt(first.text)));
    if (numeric.size() < 2)
      refuse_file(
        file,
        0,
        "The file has one column of numbers. Give the argument first, and the value beside it.");

    // Behind a margin or an index, the default still means the column after the argument.
    const std::size_t values =
      sheet.find_column(column == "2" ? std::to_string(arguments + 2) : column);
    if (values == arguments)
      refuse_file(file,
                  0,
                  fmt::format("The argument is in {}. Set Column to that of the values.",
                              sheet.describe(values)));

    TableRows rows{
      {},
      {},
      fmt::format("{} over {} of {}", sheet.describe(values), sheet.describe(arguments), file)};
    NumberReader reader(file, "Give the row its numbers, or remove it.");
    for (std::size_t r = 0; r < sheet.n_rows(); ++r)
      {
        rows.arguments.push_back(reader.read(sheet.cell(r, arguments)));
        rows.values.push_back(reader.read(sheet.cell(r, values)));
      }
    reader.refuse_doubt();

    for (std::size_t r = 1; r < sheet.n_rows(); ++r)
      if (rows.arguments[r] <= rows.arguments[r - 1])
        refuse_file(
          file,
          sheet.cell(r, arguments).line,
          fmt::format("The first column must increase, but {} follows {}. Sort the rows, and give "
                      "each argument once. For a jump, set Interpolation = steps.",
                      rows.arguments[r],
                      rows.arguments[r - 1]));
    return rows;
  }
} // namespace fve
