#include "base/extremes.h"
#include "formats/epw.h"
#include "formats/table_file.h"
#include "formats/text.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

namespace fve
{
  namespace
  {
    /// What the USGS writes in place of a reading, as for ice or a failure of the equipment.
    bool
    is_gauge_code(const std::string_view cell)
    {
      static const std::set<std::string_view> codes{"***",
                                                    "Bkw",
                                                    "Dis",
                                                    "Dry",
                                                    "Eqp",
                                                    "Fld",
                                                    "Ice",
                                                    "Mnt",
                                                    "Pmp",
                                                    "Pr",
                                                    "Rat",
                                                    "Ssn",
                                                    "Tst",
                                                    "ZFl"};
      return codes.count(cell) > 0;
    }


    std::size_t
    choose_column(const Sheet                    &sheet,
                  const std::string              &name,
                  const std::vector<std::size_t> &arguments)
    {
      const auto is_argument = [&](const std::size_t column) {
        return std::count(arguments.begin(), arguments.end(), column) > 0;
      };
      const std::vector<std::size_t> &numeric = sheet.numeric_columns();
      const auto other = std::find_if_not(numeric.begin(), numeric.end(), is_argument);
      if (other == numeric.end())
        sheet.refuse("The file has one column of numbers or dates. Give the argument first, and "
                     "the value beside it.");

      // A Campbell logger numbers its records after the time.
      std::size_t after = arguments.back() + 1;
      after += sheet.header(after) == "RECORD" || parse_stamp(sheet.cell(0, after).text);
      const std::size_t column =
        name != "2" ? sheet.find_column(name) :
        after > numeric.back() && std::all_of(other + 1, numeric.end(), is_argument) ?
                      *other :
                      sheet.find_column(std::to_string(after + 1));
      if (is_argument(column))
        sheet.refuse(fmt::format("The argument is in {}. Set Column to that of the values.",
                                 sheet.describe(column)));
      return column;
    }


    /// −99, 999.9 and the like. 99 itself is too common.
    bool
    is_all_nines(const double value)
    {
      const double size = std::abs(value);
      return size >= 99 && value != 99 && std::fmod(std::floor(size), 100) == 99 &&
             fmt::format("{}", size).find_first_not_of("9.") == std::string::npos;
    }


    /// Those of nines that lie far from all other values. A column that only rises has none.
    std::set<double>
    find_outlying_codes(const std::vector<double> &values)
    {
      std::set<double> codes;
      Range            others;
      bool             rises = true;
      for (std::size_t row = 0; row < values.size(); ++row)
        {
          rises &= row == 0 || values[row] > values[row - 1];
          if (is_all_nines(values[row]))
            codes.insert(values[row]);
          else if (!std::isnan(values[row]))
            others.include(values[row]);
        }

      for (auto code = codes.begin(); code != codes.end();)
        {
          const bool is_far = *code < 0 ?
                                *code < 3 * others.lowest :
                                !rises && (*code > 5 * others.size() || 5 * *code < others.lowest);
          code              = is_far && others.width() >= 0 ? std::next(code) : codes.erase(code);
        }
      return codes;
    }


    /// Not a number where a reading is missing.
    std::vector<double>
    read_values(const Sheet       &sheet,
                const std::size_t  column,
                const std::string &no_data,
                const double       least_code,
                NumberReader      &reader,
                std::set<double>  &codes)
    {
      const bool                  is_from_usgs = sheet.header(0) == "agency_cd";
      const std::optional<double> code         = value_of(no_data);
      std::vector<double>         values(sheet.n_rows(), NAN);
      for (std::size_t row = 0; row < values.size(); ++row)
        if (const Row cell = sheet.cell(row, column);
            !cell.text.empty() && (code || cell.text != no_data) && !is_missing(cell.text) &&
            !(is_from_usgs && is_gauge_code(cell.text)))
          values[row] = reader.read(cell);

      const std::set<double> outlying = no_data.empty() && least_code == HUGE_VAL ?
                                          find_outlying_codes(values) :
                                          std::set<double>();
      for (double &value : values)
        if (!std::isnan(value) &&
            (value == code || outlying.count(value) > 0 || value >= least_code))
          codes.insert(std::exchange(value, NAN));
      return values;
    }


    /// Leaves out the rows that lack a reading or repeat an earlier one.
    void
    keep_readings(const Sheet &sheet, const std::vector<double> &values, TableRows &rows)
    {
      const std::vector<double> all  = std::move(rows.argument.values);
      std::vector<double>      &kept = rows.argument.values = {};
      rows.interval                                         = usual_interval(all);

      // The latest row may come first.
      const bool is_reversed = std::is_sorted(all.rbegin(), all.rend()) && all.front() > all.back();
      bool       follows_gap = false;
      for (std::size_t i = 0; i < all.size(); ++i)
        {
          const std::size_t row    = is_reversed ? all.size() - 1 - i : i;
          const bool        is_new = kept.empty() || all[row] > kept.back();
          if (std::isnan(values[row]))
            {
              rows.n_missing += is_new;
              follows_gap |= is_new;
              continue;
            }

          if (!is_new)
            {
              const auto [first, last] = std::equal_range(kept.begin(), kept.end(), all[row]);
              if (std::count(rows.values.begin() + (first - kept.begin()),
                             rows.values.begin() + (last - kept.begin()),
                             values[row]) > 0)
                continue;

              const auto text_of = [&](const std::size_t r) {
                return rows.argument.start ? format_date(rows.argument.start->seconds + all[r]) :
                                             fmt::format("{}", all[r]);
              };
              if (all[row] < kept.back())
                sheet.refuse(
                  row,
                  fmt::format("The argument must increase, but {} follows {}. Sort the rows{}.",
                              text_of(row),
                              text_of(std::find(all.begin(), all.end(), kept.back()) - all.begin()),
                              rows.argument.start ?
                                ", and where summer time ends give each its zone" :
                                ", or set the table's Argument"));
              if (last - first > 1)
                sheet.refuse(
                  row,
                  fmt::format("This is a third value at {}. Give one, or two for a jump.",
                              text_of(row)));
            }

          if (std::exchange(follows_gap, false) && !kept.empty())
            rows.after_gaps.push_back(kept.size());
          kept.push_back(all[row]);
          rows.values.push_back(values[row]);
        }
    }
  } // namespace


  TableRows
  parse_table(const std::string_view bytes, const std::string &file, const TableRequest &request)
  {
    const std::string weather =
      is_epw(decode_text(bytes.substr(0, 1U << 16), file)) ? decode_text(bytes, file) : "";
    const Sheet sheet(
      weather.empty() ? bytes : std::string_view(epw_as_sheet(weather)), file, Sheet::Use::table);
    NumberReader reader(file, "Give the row its argument, or remove it.");

    TableRows rows;
    rows.argument                             = request.is_of_format_1 && request.argument.empty() ?
                                                  read_numbers(sheet, first_argument(sheet), reader) :
                                                weather.empty() || !request.argument.empty() ?
                                                  read_argument(sheet, request.argument, request.date_order, reader) :
                                                  read_epw_dates(weather, sheet);
    const std::vector<std::size_t> &arguments = rows.argument.columns;
    const std::size_t               column    = choose_column(sheet, request.column, arguments);
    const bool has_own_codes = !weather.empty() && lower_case(request.no_data) != "none";
    const std::vector<double> values =
      read_values(sheet,
                  column,
                  request.no_data,
                  has_own_codes ? epw_missing_from(column) : HUGE_VAL,
                  reader,
                  rows.codes);
    request.is_of_format_1 ? reader.refuse_doubt() : sheet.refuse_doubt(reader);

    keep_readings(sheet, values, rows);
    if (rows.values.empty())
      sheet.refuse(
        fmt::format("All readings in {} are missing. Choose another Column, or set No data.",
                    sheet.describe(column)));

    rows.source = fmt::format("{} over {}{} of {}",
                              sheet.describe(column),
                              sheet.describe(arguments.front()),
                              arguments.size() > 1 ? " to " + sheet.describe(arguments.back()) : "",
                              file);
    return rows;
  }
} // namespace fve
