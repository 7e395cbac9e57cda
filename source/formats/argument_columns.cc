#include "formats/argument_columns.h"
#include "formats/text.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

namespace fve
{
  namespace
  {
    /// The header's first letters, in lower case.
    std::string
    first_word(const Sheet &sheet, const std::size_t column)
    {
      const std::string header = lower_case(sheet.header(column));
      return header.substr(0, header.find_first_not_of("abcdefghijklmnopqrstuvwxyz"));
    }


    /// T is a temperature, and h a head unless it comes first.
    bool
    is_headed_as_time(const Sheet &sheet, const std::size_t column)
    {
      static const std::set<std::string> words{"time",
                                               "timestamp",
                                               "datetime",
                                               "elapsed",
                                               "zeit",
                                               "sec",
                                               "second",
                                               "seconds",
                                               "minute",
                                               "minutes",
                                               "hr",
                                               "hour",
                                               "hours",
                                               "day",
                                               "days",
                                               "year",
                                               "years"};
      const std::string                  word = first_word(sheet, column);
      return words.count(word) > 0 || (word == "t" && sheet.header(column)[0] == 't') ||
             (column == sheet.first_column() &&
              (word == "s" || word == "min" || word == "h" || word == "d"));
    }


    template <typename Holds>
    bool
    in_all_rows(const Sheet &sheet, const Holds &holds)
    {
      for (std::size_t row = 0; row < sheet.n_rows(); ++row)
        if (!holds(row))
          return false;
      return true;
    }


    /// A whole number from 0 to 9999, or else −1.
    int
    whole_number(const Sheet &sheet, const std::size_t row, const std::size_t column)
    {
      const double value = value_of(sheet.cell(row, column).text).value_or(-1);
      return value >= 0 && value < 1e4 && value == std::floor(value) ? int(value) : -1;
    }


    enum DatePart : std::size_t
    {
      year,
      month,
      day,
      day_of_year,
      hour,
      minute,
      second,
      n_parts
    };

    using Parts = std::array<std::optional<std::size_t>, n_parts>;


    /// By their headers. Without those, by their place and their values.
    Parts
    find_parts(const Sheet &sheet)
    {
      static const std::map<std::string, DatePart> names{
        {"year", year},  {"yr", year},     {"yy", year},         {"yyyy", year},
        {"jahr", year},  {"month", month}, {"mon", month},       {"mo", month},
        {"mm", month},   {"monat", month}, {"day", day},         {"dy", day},
        {"dd", day},     {"tag", day},     {"doy", day_of_year}, {"hour", hour},
        {"hr", hour},    {"hh", hour},     {"stunde", hour},     {"minute", minute},
        {"min", minute}, {"mn", minute},   {"second", second},   {"sec", second},
        {"ss", second}};

      // A minute follows its hour, which tells it from a least value, and from a month.
      Parts parts;
      for (const std::size_t column : sheet.numeric_columns())
        if (const auto name = names.find(lower_case(without_unit(sheet.header(column))));
            name != names.end())
          {
            const DatePart part = name->first == "mm" && parts[month] ? minute : name->second;
            if (!parts[part] && (part < minute || parts[part - 1] == column - 1))
              parts[part] = column;
          }

      const std::size_t first     = sheet.first_column();
      const auto        is_within = [&](const std::size_t c, const int least, const int most) {
        return in_all_rows(sheet, [&](const std::size_t row) {
          return whole_number(sheet, row, first + c) >= least &&
                 whole_number(sheet, row, first + c) <= most;
        });
      };
      const auto repeats = [&](const std::size_t n_columns) {
        std::vector<std::size_t> columns(n_columns);
        std::iota(columns.begin(), columns.end(), first);
        return sheet.numeric_columns().size() > n_columns + 1 && sheet.n_rows() > 2 &&
               (joined_cells(sheet, 0, columns) == joined_cells(sheet, 1, columns) ||
                joined_cells(sheet, 1, columns) == joined_cells(sheet, 2, columns));
      };
      if (sheet.header(first).empty() && repeats(1) && is_within(0, 1850, 2200) &&
          is_within(1, 1, 12))
        {
          parts = {first, first + 1};
          if (repeats(2) && is_within(2, 1, 31))
            parts[day] = first + 2;
          if (parts[day] && repeats(3) && is_within(3, 0, 24))
            parts[hour] = first + 3;
          if (parts[hour] && repeats(4) && is_within(4, 0, 60))
            parts[minute] = first + 4;
        }
      return parts;
    }


    /// Lets the hour, the minute and the second follow a date that has no time.
    Stamps
    with_time_of_day(const Sheet &sheet, const Parts &parts, Stamps dates)
    {
      for (const DatePart part : {hour, minute, second})
        if (parts[part])
          dates.columns.push_back(*parts[part]);
      dates.read = [&sheet, parts, read = dates.read](const std::size_t row) {
        std::optional<Stamp> stamp = read(row);
        for (const DatePart part : {hour, minute, second})
          if (stamp && parts[part])
            {
              const double count = value_of(sheet.cell(row, *parts[part]).text).value_or(-1);
              stamp->seconds += count * (part == hour ? 3600 : part == minute ? 60 : 1);
              stamp = count >= 0 ? stamp : std::nullopt;
            }
        return stamp;
      };
      return dates;
    }


    /// A logger may have a column "ms" between its times and its values.
    Stamps
    with_milliseconds(const Sheet &sheet, Stamps times)
    {
      const std::size_t column = times.columns.back() + 1;
      if (column + 1 >= sheet.n_columns() || sheet.header(column) != "ms")
        return times;

      times.columns.push_back(column);
      times.read = [&sheet, column, read = times.read](const std::size_t row) {
        std::optional<Stamp> stamp = read(row);
        if (stamp)
          stamp->seconds += value_of(sheet.cell(row, column).text).value_or(0) / 1000;
        return stamp;
      };
      return times;
    }


    /// A year that has no leap day, for dates that have no year.
    constexpr int common_year = 2001;


    std::optional<Stamps>
    dates_in_parts(const Sheet &sheet, const Parts &parts)
    {
      if (parts[year] ? !parts[month] && !parts[day_of_year] : !parts[month] || !parts[day])
        return std::nullopt;

      Stamps dates{{}, {}, parts[year].has_value()};
      for (const DatePart part : {year, month, day, day_of_year})
        if (parts[part])
          dates.columns.push_back(*parts[part]);
      dates.read = [&sheet, parts](const std::size_t row) -> std::optional<Stamp> {
        const auto number = [&](const DatePart part, const int otherwise) {
          return parts[part] ? whole_number(sheet, row, *parts[part]) : otherwise;
        };
        Stamp stamp;
        stamp.has_date = true;
        stamp.fields   = {full_year(number(year, common_year)), number(month, 1), number(day, 1)};
        if (const std::optional<int> first = stamp.day({}); first && !parts[month])
          {
            const int count = number(day_of_year, 1);
            if (count < 1 || count > 366 || stamp.fields[0] > 9000)
              return std::nullopt;
            stamp.fields = date_of(*first + count - 1);
          }
        return stamp;
      };
      return with_time_of_day(sheet, parts, dates);
    }


    /// A spreadsheet that has lost a date's format saves the days since 30 December 1899.
    std::optional<Stamps>
    serial_dates_in(const Sheet &sheet, const std::size_t column)
    {
      const auto read = [&sheet, column](const std::size_t row) -> std::optional<Stamp> {
        const double days = value_of(sheet.cell(row, column).text).value_or(0);
        if (days < 20'000 || days > 80'000)
          return std::nullopt;

        Stamp stamp{true, true, date_of(day_of(1899, 12, 30).value() + int(days))};
        stamp.seconds = std::round(std::fmod(days, 1) * seconds_a_day * 1000) / 1000;
        return stamp;
      };
      const std::string word = first_word(sheet, column);
      return (word == "date" || word == "datetime" || word == "datum") && in_all_rows(sheet, read) ?
               std::optional(Stamps{{column}, read}) :
               std::nullopt;
    }


    /// Those that start in a column, and go on through as many more as make sense, such as a time,
    /// AM and a zone.
    std::optional<Stamps>
    stamps_from(const Sheet &sheet, const std::size_t first, const Parts &parts)
    {
      const std::size_t    middle    = sheet.n_rows() / 2;
      const bool           is_packed = in_all_rows(sheet, [&](const std::size_t row) {
        return parse_packed_stamp(sheet.cell(row, first).text);
      });
      std::optional<Stamp> best =
        is_packed ? parse_packed_stamp(sheet.cell(middle, first).text) : std::nullopt;
      std::vector<std::size_t> chosen{first}, columns;
      for (std::size_t column = first;
           column < first + 6 && !sheet.cell(middle, column).text.empty();
           ++column)
        {
          // A number after a whole stamp is a value.
          if (best && best->has_date && value_of(sheet.cell(middle, column).text) && column > first)
            break;

          columns.push_back(column);
          if (const std::optional<Stamp> stamp = parse_stamp(joined_cells(sheet, middle, columns));
              stamp && (column == first || stamp->has_date || best) &&
              (is_packed || !value_of(sheet.cell(middle, first).text) || sheet.separator() == ' '))
            {
              best   = stamp;
              chosen = columns;
            }
        }
      if (!best)
        return serial_dates_in(sheet, first);

      const Stamps stamps{chosen, [&sheet, chosen, is_packed](const std::size_t row) {
                            const std::string_view text = sheet.cell(row, chosen[0]).text;
                            return chosen.size() > 1 ?
                                     parse_stamp(joined_cells(sheet, row, chosen)) :
                                   is_packed ? parse_packed_stamp(text) :
                                               parse_stamp(text);
                          }};
      const bool   is_timed = best->has_time && !(is_packed && chosen.size() == 1 &&
                                                sheet.cell(middle, first).text.size() == 8);
      return is_timed     ? with_milliseconds(sheet, stamps) :
             !parts[hour] ? stamps :
                            with_time_of_day(sheet, parts, stamps);
    }


    /// The first dates, or else the first times.
    std::optional<Stamps>
    find_stamps(const Sheet &sheet, const Parts &parts)
    {
      // A station's number, which may look like a date, is the same in all rows.
      std::optional<Stamps> times;
      const std::size_t     last = sheet.n_rows() - 1;
      for (std::size_t column = 0; column < sheet.n_columns(); ++column)
        if (std::optional<Stamps> found = stamps_from(sheet, column, parts))
          {
            if (last > 0 &&
                joined_cells(sheet, 0, found->columns) == joined_cells(sheet, last, found->columns))
              continue;
            if (found->read(sheet.n_rows() / 2).value_or(Stamp{}).has_date)
              return found;
            times = times ? times : found;
          }
      const std::optional<Stamps> in_parts = dates_in_parts(sheet, parts);
      return in_parts ? in_parts : times;
    }


    /// The column that the argument is in, where it is a number.
    std::size_t
    find_numbers(const Sheet &sheet)
    {
      const std::vector<std::size_t> &numeric = sheet.numeric_columns();
      const std::size_t               first   = sheet.first_column();
      const auto                      at      = [&](const std::size_t row) {
        return value_of(sheet.cell(row, first).text).value_or(NAN);
      };
      const auto all_steps = [&](const auto &holds) {
        return in_all_rows(
          sheet, [&](const std::size_t row) { return row == 0 || holds(at(row) - at(row - 1)); });
      };

      // A counter or a value may stand before the time.
      if (const auto time = std::find_if(
            numeric.begin(),
            numeric.end(),
            [&](const std::size_t column) { return is_headed_as_time(sheet, column); });
          time != numeric.end() && *time != first)
        if ((numeric.size() > 2 && all_steps([](const double step) { return step == 1; })) ||
            !all_steps([](const double step) { return step > 0; }))
          return *time;
      return first_argument(sheet);
    }
  } // namespace


  ArgumentColumns
  find_argument(const Sheet &sheet, const std::string &name)
  {
    const Parts           parts  = find_parts(sheet);
    std::optional<Stamps> stamps = dates_in_parts(sheet, parts);
    const std::size_t     column =
      name.empty() ? find_numbers(sheet) : sheet.find_any_column(name, "Argument");
    const auto has_column = [&] {
      return stamps && std::count(stamps->columns.begin(), stamps->columns.end(), column) > 0;
    };
    if (name.empty())
      {
        // Times that stand first are the argument, though dates follow.
        stamps = find_stamps(sheet, parts);
        if (column == sheet.first_column() && !has_column() && is_headed_as_time(sheet, column) &&
            value_of(sheet.cell(0, column).text))
          stamps.reset();
      }
    else if (!has_column() || column != stamps->columns.front())
      stamps = stamps_from(sheet, column, parts);
    return {stamps, column};
  }


  std::size_t
  first_argument(const Sheet &sheet)
  {
    return sheet.first_column() + (sheet.numeric_columns().size() > 2 && sheet.has_unnamed_index());
  }


  std::string
  joined_cells(const Sheet &sheet, const std::size_t row, const std::vector<std::size_t> &columns)
  {
    std::string text;
    for (const std::size_t column : columns)
      (text += text.empty() ? "" : " ") += sheet.cell(row, column).text;
    text.resize(trim(text).size());
    return text;
  }
} // namespace fve
