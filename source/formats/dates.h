#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

namespace fve
{
  enum class DateOrder
  {
    day_first,
    month_first,
    year_first
  };

  constexpr double seconds_a_day = 86400;


  /// A date, a time of day, or both, as people and loggers write them.
  struct Stamp
  {
    /// Days since 1970. Nothing if there is no such date. The order counts only if the stamp's is
    /// open.
    std::optional<int>
    day(DateOrder order) const;

    bool has_date = false, has_time = false;

    /// Year, month and day; or, if the order is open as in 03/01/24, the three as they stand.
    std::array<int, 3> fields{};
    bool               is_open = false;

    /// Since midnight.
    double seconds      = 0;
    bool   has_am_or_pm = false;

    /// Seconds east of Greenwich.
    std::optional<int> zone{};
  };

  /// Nothing unless all of the text is one. A plain number is none.
  std::optional<Stamp>
  parse_stamp(std::string_view text);

  /// 20240131, with two more digits for each of the hour, the minute and the second.
  std::optional<Stamp>
  parse_packed_stamp(std::string_view digits);

  /// The zone that a header such as "Date Time, GMT+01:00" names.
  std::optional<int>
  zone_in_header(std::string_view header);

  /// From two digits, as POSIX has it: 69 is 1969, and 68 is 2068.
  int
  full_year(int year);

  /// Days since 1970, if there is such a date.
  std::optional<int>
  day_of(int year, int month, int day);

  /// The year, the month and the day.
  std::array<int, 3>
  date_of(int day);

  /// "2024-03-01 06:00:00", from the seconds since 1970. Milliseconds follow if there are any.
  std::string
  format_date(double seconds);
} // namespace fve
