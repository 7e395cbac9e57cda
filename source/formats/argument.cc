#include "formats/argument.h"
#include "formats/text.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

namespace fve
{
  namespace
  {
    /// Times of day start again after midnight.
    void
    read_times(const Sheet                             &sheet,
               const std::function<Stamp(std::size_t)> &stamp_of,
               Argument                                &argument)
    {
      double midnight = 0;
      for (std::size_t row = 0; row < sheet.n_rows(); ++row)
        {
          const double seconds = stamp_of(row).seconds;
          if (row > 0 && midnight + seconds < argument.values.back() - seconds_a_day / 2)
            midnight += seconds_a_day;
          argument.values.push_back(midnight + seconds);
        }
    }


    /// The dates of a sheet in one order.
    struct Reading
    {
      DateOrder order;

      /// Seconds since the first row's midnight. They end before a row that has no such date.
      std::vector<double> values{};
      int                 first_day = 0;

      /// How often they turn back or leap.
      std::size_t
      count_breaks() const
      {
        const double usual = usual_interval(values), sign = values.back() < values.front() ? -1 : 1;
        std::size_t  n = 0;
        for (std::size_t row = 1; row < values.size(); ++row)
          {
            const double step = sign * (values[row] - values[row - 1]);
            n += step < 0 || step > 10 * usual;
          }
        return n;
      }

      double
      span() const
      {
        return std::abs(values.back() - values.front());
      }
    };


    /// The one that the whole column bears out: all its dates exist, and they run on most evenly.
    Reading
    settle_order(const Sheet         &sheet,
                 const Stamps        &stamps,
                 std::vector<Reading> readings,
                 Argument            &argument)
    {
      const auto reaches_less_far = [](const Reading &a, const Reading &b) {
        return a.values.size() < b.values.size();
      };
      if (const std::size_t row =
            std::max_element(readings.begin(), readings.end(), reaches_less_far)->values.size();
          row < sheet.n_rows())
        sheet.refuse(row,
                     fmt::format("There is no date {}{}. Correct it.",
                                 excerpt(joined_cells(sheet, row, stamps.columns)),
                                 readings.size() > 1 ? " in the order of the rows above" :
                                 readings[0].order == DateOrder::year_first ?
                                                       "" :
                                                       " in the table's Date order"));
      readings.erase(std::remove_if(readings.begin(),
                                    readings.end(),
                                    [&](const Reading &reading) {
                                      return reading.values.size() < sheet.n_rows();
                                    }),
                     readings.end());

      // 24/01/30 and 24/01/31 are not a year apart. Otherwise a year hardly comes first with two
      // digits.
      if (readings.size() > 1 && readings.back().order == DateOrder::year_first)
        {
          if (std::all_of(readings.begin(), readings.end() - 1, [&](const Reading &other) {
                return 100 * readings.back().span() < other.span() &&
                       other.span() > 300 * seconds_a_day;
              }))
            return std::move(readings.back());
          readings.pop_back();
        }
      if (readings.size() == 1)
        return std::move(readings[0]);

      if (readings[0].values == readings[1].values)
        {
          argument.has_open_order = readings[0].first_day != readings[1].first_day;
          return std::move(readings[stamps.read(0).value().has_am_or_pm]);
        }

      // Dates that are uneven by nature prove nothing, unless the other order spreads them far
      // wider.
      for (const unsigned int i : {0, 1})
        if (readings[i].count_breaks() < readings[1 - i].count_breaks() &&
            readings[i].span() < readings[1 - i].span() + seconds_a_day)
          return std::move(readings[i]);
      const std::size_t last = sheet.n_rows() - 1;
      sheet.refuse(last,
                   fmt::format("The dates up to {} may have the day first or the month first. Set "
                               "the table's Date order.",
                               excerpt(joined_cells(sheet, last, stamps.columns))));
    }


    Argument
    read_stamps(const Sheet &sheet, const Stamps &stamps, const std::optional<DateOrder> order)
    {
      const Stamp model    = stamps.read(sheet.n_rows() / 2).value_or(Stamp{true});
      const auto  stamp_of = [&](const std::size_t row) {
        const std::optional<Stamp> stamp = stamps.read(row);
        if (!stamp || stamp->has_date != model.has_date)
          sheet.refuse(
            row,
            fmt::format("{} is no {} as the other rows have. Correct it, or remove the row.",
                        excerpt(joined_cells(sheet, row, stamps.columns)),
                        model.has_date ? "date" : "time"));
        return *stamp;
      };

      Argument argument;
      argument.columns = stamps.columns;
      std::sort(argument.columns.begin(), argument.columns.end());
      argument.is_in_seconds   = true;
      argument.is_typical_year = !stamps.has_years;
      if (!model.has_date)
        {
          read_times(sheet, stamp_of, argument);
          return argument;
        }

      std::vector<Reading> readings{
        {DateOrder::day_first}, {DateOrder::month_first}, {DateOrder::year_first}};
      if (!model.is_open || order)
        readings = {{model.is_open ? *order : DateOrder::year_first}};

      // The values are by the clocks of the first row's zone.
      std::optional<int> zone = stamp_of(0).zone;
      for (const std::size_t column : stamps.columns)
        zone = zone ? zone : zone_in_header(sheet.header(column));
      for (std::size_t row = 0; row < sheet.n_rows(); ++row)
        {
          const Stamp stamp = stamp_of(row);
          zone              = zone ? zone : stamp.zone;
          for (Reading &reading : readings)
            if (const std::optional<int> day = stamp.day(reading.order);
                day && reading.values.size() == row)
              {
                reading.first_day = row == 0 ? *day : reading.first_day;
                reading.values.push_back((*day - reading.first_day) * seconds_a_day +
                                         stamp.seconds +
                                         (stamp.zone ? zone.value() - *stamp.zone : 0));
              }
        }

      Reading reading       = settle_order(sheet, stamps, std::move(readings), argument);
      argument.values       = std::move(reading.values);
      const double earliest = *std::min_element(argument.values.begin(), argument.values.end());
      for (double &value : argument.values)
        value -= earliest;
      argument.start = Instant{reading.first_day * seconds_a_day + earliest, zone};
      return argument;
    }
  } // namespace


  Argument
  read_argument(const Sheet                   &sheet,
                const std::string             &name,
                const std::optional<DateOrder> order,
                NumberReader                  &reader)
  {
    const auto [stamps, column] = find_argument(sheet, name);
    return stamps ? read_stamps(sheet, *stamps, order) : read_numbers(sheet, column, reader);
  }


  Argument
  read_numbers(const Sheet &sheet, const std::size_t column, NumberReader &reader)
  {
    const std::vector<std::size_t> &numeric = sheet.numeric_columns();
    if (!std::binary_search(numeric.begin(), numeric.end(), column))
      sheet.refuse(
        0,
        fmt::format("The argument would be in {}, but {} is no number, date or time. Set the "
                    "table's Argument to its column, or write dates as in 2024-01-31 06:00.",
                    sheet.describe(column),
                    excerpt(sheet.cell(0, column).text)));

    Argument argument;
    argument.columns = {column};
    for (std::size_t row = 0; row < sheet.n_rows(); ++row)
      argument.values.push_back(reader.read(sheet.cell(row, column)));
    return argument;
  }


  double
  usual_interval(const std::vector<double> &values)
  {
    std::vector<double> steps;
    for (std::size_t i = 1; i < values.size(); ++i)
      if (values[i] != values[i - 1])
        steps.push_back(std::abs(values[i] - values[i - 1]));
    if (steps.empty())
      return 0;

    const auto middle = steps.begin() + (steps.size() - 1) / 2;
    std::nth_element(steps.begin(), middle, steps.end());
    return *middle;
  }
} // namespace fve
