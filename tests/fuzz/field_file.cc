// Whatever the bytes, a field is refused or has a finite number for each cell, and a table is
// refused or has finite rows that increase.

#include "formats/field_file.h"
#include "formats/table_file.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>

namespace
{
  bool
  are_finite(const std::vector<double> &values)
  {
    return std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); });
  }


  bool
  field_is_sound(const std::string_view bytes, fve::FieldRequest request)
  {
    request.max_values = 1e6;
    fve::Log             log;
    const fve::FieldData data = fve::parse_field(bytes, "fuzz", request, log);
    return data.numbers.values.size() == data.cells[0] * data.cells[1] * data.cells[2] &&
           are_finite(data.numbers.values);
  }


  bool
  table_is_sound(const std::string_view bytes, const std::string &column)
  {
    const fve::TableRows       rows      = fve::parse_table(bytes, "fuzz", {column});
    const std::vector<double> &arguments = rows.argument.values, &values = rows.values;
    if (rows.argument.start && fve::format_date(rows.argument.start->seconds).empty())
      return false;
    return !values.empty() && values.size() == arguments.size() && are_finite(values) &&
           are_finite(arguments) && std::is_sorted(arguments.begin(), arguments.end());
  }


  template <typename Check>
  void
  require_unless_refused(const Check &check)
  {
    try
      {
        if (!check())
          std::abort();
      }
    catch (const fve::InputError &)
      {
      }
  }
} // namespace


extern "C" int
LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size)
{
  const std::string_view bytes(reinterpret_cast<const char *>(data), size);
  const fve::CellCounts  two = {2, 1, 1}, six = {3, 2, 1};

  for (const fve::FieldRequest &request : std::vector<fve::FieldRequest>{
         {}, {two}, {six, "", "", 0}, {six, "PERMX"}, {two, "", "k"}, {two, "", "2", 0}})
    require_unless_refused([&] { return field_is_sound(bytes, request); });
  for (const char *column : {"2", "k"})
    require_unless_refused([&] { return table_is_sound(bytes, column); });
  return 0;
}
