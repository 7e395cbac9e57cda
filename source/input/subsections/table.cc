#include "expression/table.h"
#include "formats/table_file.h"
#include "formats/text.h"
#include "input/subsections.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <utility>

namespace fve
{
  namespace
  {
    using Rows = ValueReader::Rows;


    Form<Rows>
    rows_in_place()
    {
      const auto read = [](ValueReader &reader, const Text &text) {
        Rows rows;
        auto &[arguments, values] = rows;
        for (const std::string_view row : split_list(text.value, ';'))
          {
            const std::vector<std::string_view> entries = split_list(row, ',');
            if (entries.size() != 2)
              refuse_at(text,
                        row,
                        fmt::format("a row has 2 numbers, not {}.", entries.size()),
                        "Write rows as in \"0, 1; 10, 1.5\", and decimals with a point.");

            const double argument = reader.number(text, entries[0]);
            if (!arguments.empty() && (argument < arguments.back() ||
                                       (arguments.size() > 1 && argument == arguments.end()[-2])))
              refuse_at(text,
                        row,
                        fmt::format("the first column must increase, but {} follows {}.",
                                    argument,
                                    arguments.back()),
                        "Sort the rows. For a jump, give an argument twice.");
            arguments.push_back(argument);
            values.push_back(reader.number(text, entries[1]));
          }
        return rows;
      };
      return {read, list_of(";,")};
    }


    /// Whether three in four of at least five intervals are the usual one, as a logger's are.
    bool
    is_regular(const std::vector<double> &arguments, const double interval)
    {
      std::size_t n = 0;
      for (std::size_t i = 1; i < arguments.size(); ++i)
        n += std::abs(arguments[i] - arguments[i - 1] - interval) < 0.11 * interval;
      return arguments.size() > 5 && 4 * n >= 3 * (arguments.size() - 1);
    }


    class TableSubsection : public Subsection
    {
    public:
      explicit TableSubsection(Settings &settings)
        : Subsection(settings,
                     "Table NAME",
                     "A function of one argument, from its rows. Expressions call it as `NAME(t)`, "
                     "and its integral from the first row as `NAME_integral(u)`. Two rows with one "
                     "argument are a jump.")
      {
        add("File",
            file,
            "",
            forms::text(Pattern::input_path),
            "As a spreadsheet or a logger saves it, or an EnergyPlus weather file.");
        add("Column",
            request.column,
            "2",
            forms::text(),
            "Of the values in File, by its header or its number from 1. The default is that after "
            "the argument.");
        add("Argument",
            request.argument,
            "",
            forms::text(),
            "Its column in File. Empty: the dates or times, or else the first.");
        add("No data",
            request.no_data,
            "",
            forms::text(),
            "The code for a missing reading in File, or `none`. Empty: an outlying code of nines, "
            "such as -9999 or 999.9.");
        add("Date order",
            request.date_order,
            "",
            forms::choice<DateOrder>(
              {{"day first", DateOrder::day_first}, {"month first", DateOrder::month_first}}),
            "Of dates such as 01/02/2024. Empty: the whole column must settle it.");
        add("Longest gap",
            longest_gap,
            "",
            forms::positive_number(),
            "That a run may bridge between the readings in File. Empty: ten usual intervals.");
        add("Points",
            rows,
            "",
            rows_in_place(),
            "Instead of File, the rows themselves, as in `0, 1; 10, 1.5; 30, 0`.");
        add("Interpolation",
            interpolation,
            "linear",
            forms::choice<Interpolation>(
              {{"linear", Interpolation::linear}, {"steps", Interpolation::steps}}),
            "With steps, a value holds until the next row.");
        add("Beyond",
            goes_on,
            "",
            forms::choice<bool>({{"constant", false}, {"linear", true}}),
            "Its first and last rows. Empty: linear if a Content is this table itself, and "
            "otherwise constant; but a run that reads a File in t beyond its rows is refused.");
        add("Period",
            period,
            "",
            forms::positive_number(),
            "The table repeats after this. Across the joint it is interpolated as between rows.");
      }

      /// The clock needs the dates of all files.
      void
      announce(ValueReader &reader) override
      {
        reader.announce_table(name, origin, [this, &reader] { read(reader); });
        read_early(
          reader, file, request.column, request.argument, request.no_data, request.date_order);
        if (file.value.empty())
          return;
        if (parameter(rows).is_given)
          refuse_ignored(parameter(rows), "the rows come from File", "remove File");

        request.is_of_format_1 = settings.is_of_format_1;
        readings = parse_table(read_file(file.value, file.origin), file.value, request);
        if (std::optional<Instant> &start = readings.argument.start)
          {
            if (readings.argument.is_typical_year && settings.time.clock.origin)
              move_to_year_of(*settings.time.clock.origin, *start);
            settings.time.clock.starts.push_back(*start);
          }
      }

    private:
      /// So that it has that day's weather on that day.
      static void
      move_to_year_of(const Instant &origin, Instant &start)
      {
        const auto day_in = [](const Instant &instant) {
          return int(std::floor(instant.seconds / seconds_a_day));
        };
        const auto [year, month, day] = date_of(day_in(origin));
        const int own_year            = date_of(day_in(start))[0];
        start.seconds +=
          (day_in(origin) - day_of(own_year, month, day).value_or(day_of(own_year, 3, 1).value())) *
          seconds_a_day;
      }

      void
      finish(ValueReader &reader) override
      {
        if (period && goes_on)
          refuse_ignored(parameter(goes_on), "the table repeats", "remove Period");
        if (file.value.empty())
          check_points();
        else
          take_readings();

        const auto &[arguments, values] = rows;
        if (const double span = arguments.back() - arguments.front();
            period && span > *period * (1 + 1e-9))
          parameter(period).origin.refuse(
            fmt::format("the rows span {}, which is more.\n  Give the Period in the unit of the "
                        "argument; for dates, that is Time/Unit.",
                        span));

        const auto coverage =
          file.value.empty() ? nullptr : std::make_shared<const Coverage>(find_coverage());
        bool       is_first    = true;
        const auto finish_part = [&](Piecewise &part) {
          part.source          = origin;
          part.has_stated_ends = goes_on || period || !is_first;
          part.coverage        = coverage;
          if (std::exchange(is_first, false) && goes_on.value_or(false))
            part = part.continued();
        };
        reader.add_table(
          name, Table(settings.graph, arguments, values, interpolation, period, finish_part), rows);
      }

      void
      check_points() const
      {
        require(parameter(rows), "0, 1; 10, 1.5\", or \"set File = rain.csv");
        for (const Parameter *unused : {&parameter(request.column),
                                        &parameter(request.argument),
                                        &parameter(request.no_data),
                                        &parameter(request.date_order),
                                        &parameter(longest_gap)})
          if (text(*unused).value != unused->default_value)
            refuse_ignored(*unused, "the rows come from Points", "set File instead");
      }

      /// Puts them on the clock, and says what was understood.
      void
      take_readings()
      {
        const Clock &clock    = settings.time.clock;
        Argument    &argument = readings.argument;
        if (argument.has_open_order && (clock.origin || clock.starts.size() > 1))
          file.origin.refuse(file.value + " has dates of one day, which may have the day first or "
                                          "the month first.\n  Set the table's Date order.");

        rows                           = {std::move(argument.values), std::move(readings.values)};
        std::vector<double> &arguments = rows.first;
        if (argument.is_in_seconds)
          {
            const double start = argument.start ? clock.seconds_until(*argument.start) : 0;
            for (double &value : arguments)
              value = (start + value) / clock.unit;
            readings.interval /= clock.unit;
          }

        std::string note = fmt::format("{} has {} rows from {:.10g} to {:.10g}",
                                       origin.name,
                                       arguments.size(),
                                       arguments.front(),
                                       arguments.back());
        if (argument.start)
          note += fmt::format(
            " ({} to {})", clock.date_at(arguments.front()), clock.date_at(arguments.back()));
        note += fmt::format(", with the values of {}.", readings.source);
        if (readings.n_missing > 0)
          note += fmt::format(" It bridges {} missing reading{}.",
                              readings.n_missing,
                              readings.n_missing == 1 ? "" : "s");
        if (!readings.codes.empty())
          note += fmt::format(
            " It takes {} to mark one{}.",
            *readings.codes.begin(),
            request.no_data.empty() ? "; No data = none would read that as a value" : "");
        settings.log.note(note);
      }

      Coverage
      find_coverage() const
      {
        const std::vector<double> &arguments = rows.first;
        const std::size_t          n         = arguments.size();
        Coverage                   coverage;
        coverage.file      = file.value;
        coverage.rows      = {arguments.front(), arguments.back()};
        coverage.has_dates = readings.argument.start.has_value();
        coverage.period    = period;
        if (!goes_on && !period && readings.interval > 0)
          {
            const auto interval_at = [&](const std::size_t a, const std::size_t b) {
              return std::max(readings.interval, n > 1 ? arguments[b] - arguments[a] : 0);
            };
            coverage.allowed = {arguments.front() - interval_at(0, 1),
                                arguments.back() + interval_at(n - 2, n - 1)};
            coverage.latest_start =
              interpolation == Interpolation::steps ? arguments.back() : -HUGE_VAL;
          }

        // Rows that are not there at all leave a gap only in a logger's even series. Without dates,
        // a last row that lies far out only says that the value stays.
        coverage.longest_gap = longest_gap.value_or(10 * readings.interval);
        const bool is_even   = longest_gap || is_regular(arguments, readings.interval);
        const auto add       = [&](const double from, const double to) {
          if (to - from > coverage.longest_gap * (1 + 1e-9))
            coverage.gaps.push_back({from, to});
        };
        for (std::size_t i = 1; i < n; ++i)
          if (std::binary_search(readings.after_gaps.begin(), readings.after_gaps.end(), i) ||
              (is_even && (longest_gap || coverage.has_dates || (i > 1 && i + 1 < n))))
            add(arguments[i - 1], arguments[i]);
        if (period && is_even &&
            (longest_gap || coverage.has_dates || *period > 10 * coverage.rows.width()))
          add(arguments.back(), arguments.front() + *period);
        return coverage;
      }

      Text                  file;
      TableRequest          request;
      TableRows             readings;
      Rows                  rows;
      std::optional<bool>   goes_on;
      std::optional<double> longest_gap, period;
      Interpolation         interpolation = Interpolation::linear;
    };
  } // namespace


  const MakeSubsection subsections::table = make_subsection<TableSubsection>;
} // namespace fve
