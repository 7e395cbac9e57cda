#include "formats/dates.h"
#include "formats/text.h"

#include <boost/date_time/gregorian/greg_calendar.hpp>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace fve
{
  namespace
  {
    using Calendar = boost::gregorian::gregorian_calendar;

    const int first_day = int(Calendar::day_number({1970, 1, 1}));

    constexpr std::array months{"january",
                                "february",
                                "march",
                                "april",
                                "may",
                                "june",
                                "july",
                                "august",
                                "september",
                                "october",
                                "november",
                                "december"};
    constexpr std::array
      weekdays{"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"};


    /// Reads the parts of a stamp from the front of a text. One that is not there leaves the text
    /// as it is.
    class StampReader
    {
    public:
      explicit StampReader(const std::string_view text)
        : rest(text)
      {
      }

      std::optional<Stamp>
      read()
      {
        take_name(weekdays);
        skip(", ");
        const bool time_is_first = attempt(&StampReader::time);
        skip(", ");
        if (attempt(&StampReader::date) && !time_is_first)
          {
            skip(", T_-");
            attempt(&StampReader::time);
          }
        return rest.empty() && (stamp.has_date || stamp.has_time) ? std::optional(stamp) :
                                                                    std::nullopt;
      }

      /// Z, +01:00, -0500, UTC, GMT+1, or one of those that the USGS uses.
      bool
      zone()
      {
        static const std::map<std::string, int> names{{"z", 0},
                                                      {"utc", 0},
                                                      {"gmt", 0},
                                                      {"cet", 1},
                                                      {"cest", 2},
                                                      {"ast", -4},
                                                      {"adt", -3},
                                                      {"est", -5},
                                                      {"edt", -4},
                                                      {"cst", -6},
                                                      {"cdt", -5},
                                                      {"mst", -7},
                                                      {"mdt", -6},
                                                      {"pst", -8},
                                                      {"pdt", -7},
                                                      {"akst", -9},
                                                      {"akdt", -8},
                                                      {"hst", -10},
                                                      {"hdt", -9}};
        skip(" ");
        if (const std::string name = take_word(); !name.empty())
          {
            if (names.count(name) == 0)
              return false;
            stamp.zone = 3600 * names.at(name);
            skip(" ");
          }

        const int sign = take('+') ? 1 : take('-') ? -1 : 0;
        if (sign == 0)
          return stamp.zone.has_value();

        auto [hours, n_digits] = take_number();
        const int minutes      = n_digits == 4 ? std::exchange(hours, hours / 100) % 100 :
                                 take(':')     ? take_number().value :
                                                 0;
        if (n_digits == 0 || n_digits > 4 || hours > 14 || minutes >= 60)
          return false;
        stamp.zone = sign * (3600 * hours + 60 * minutes);
        return true;
      }

      Stamp stamp;

    private:
      struct Number
      {
        int         value    = 0;
        std::size_t n_digits = 0;
      };

      bool
      attempt(bool (StampReader::*part)())
      {
        const StampReader before = *this;
        if (!rest.empty() && (this->*part)())
          return true;
        *this = before;
        return false;
      }

      bool
      take(const char c)
      {
        const bool is_there = !rest.empty() && rest.front() == c;
        rest.remove_prefix(is_there);
        return is_there;
      }

      void
      skip(const std::string_view characters)
      {
        rest.remove_prefix(std::min(rest.find_first_not_of(characters), rest.size()));
      }

      Number
      take_number(const std::size_t most_digits = 9)
      {
        Number number;
        for (; number.n_digits < most_digits && !rest.empty() && rest[0] >= '0' && rest[0] <= '9';
             rest.remove_prefix(1), ++number.n_digits)
          number.value = 10 * number.value + (rest[0] - '0');
        return number;
      }

      /// In lower case.
      std::string
      take_word()
      {
        std::string word;
        for (; !rest.empty() && (rest[0] | ' ') >= 'a' && (rest[0] | ' ') <= 'z';
             rest.remove_prefix(1))
          word += char(rest[0] | ' ');
        return word;
      }

      /// Its number from 1, or 0. It may be cut to three letters.
      template <typename Names>
      int
      take_name(const Names &names)
      {
        const std::string_view before = rest;
        if (const std::string word = take_word(); word.size() >= 3)
          for (std::size_t i = 0; i < names.size(); ++i)
            if (starts_with(names[i], word))
              return int(i) + 1;
        rest = before;
        return 0;
      }

      /// Jan 31, 2024; 31-Jan-24; 2024 Jan 31; Jan 2024.
      bool
      date_with_name(const Number &before, const int month)
      {
        skip(" ./-");
        const Number after = take_number();
        Number       last;
        if (before.n_digits == 0 && after.n_digits <= 2)
          {
            take_word(); // as in 31st
            skip(" ,./-");
            last = take_number();
          }

        const auto is_year = [](const Number &number) {
          return number.n_digits == 2 || number.n_digits == 4;
        };
        if (before.n_digits == 4)
          stamp.fields = {before.value, month, after.n_digits > 0 ? after.value : 1};
        else if (before.n_digits > 0 && is_year(after))
          stamp.fields = {full_year(after.value), month, before.value};
        else if (before.n_digits == 0 && after.n_digits == 4)
          stamp.fields = {after.value, month, 1};
        else if (is_year(last))
          stamp.fields = {full_year(last.value), month, after.value};
        return stamp.fields[0] > 0;
      }

      bool
      date()
      {
        stamp.has_date     = true;
        const Number first = take_number();
        if (first.n_digits == 8)
          {
            stamp.fields = {first.value / 10000, first.value / 100 % 100, first.value % 100};
            return !rest.empty() || stamp.has_time;
          }

        const std::string_view after_first = rest;
        skip(" ./-");
        if (const int month = take_name(months))
          return date_with_name(first, month);

        rest                 = after_first;
        const char separator = rest.empty() ? ' ' : rest[0];
        if (first.n_digits == 0 || (!take('-') && !take('/') && !take('.')))
          return false;

        const Number second = take_number(2);
        const Number third  = take(separator) ? take_number(4) : Number{1, 0};
        stamp.fields        = {first.value, second.value, third.value};
        stamp.is_open       = first.n_digits <= 2;
        if (third.n_digits == 0) // a month, and no decimal
          return first.n_digits == 4 && second.n_digits == 2 && separator != '.' && rest.empty();
        return second.n_digits > 0 &&
               (stamp.is_open ? third.n_digits % 2 == 0 : first.n_digits == 4);
      }

      bool
      am_or_pm()
      {
        skip(" ");
        std::string word = take_word();
        if (word.size() == 1 && take('.'))
          {
            word += take_word();
            take('.');
          }
        if ((word != "am" && word != "pm") || stamp.seconds >= 13 * 3600)
          return false;

        stamp.seconds = std::fmod(stamp.seconds, 12 * 3600) + (word == "pm" ? 12 * 3600 : 0);
        return stamp.has_am_or_pm = true;
      }

      bool
      time()
      {
        // After a date, ISO 8601 may leave out the colons.
        const std::size_t n_digits  = std::min(rest.find_first_not_of("0123456789"), rest.size());
        const bool        is_packed = stamp.has_date && (n_digits == 4 || n_digits == 6);
        const Number      hours     = take_number(is_packed ? 2 : 5);
        const Number      minutes   = is_packed || take(':') ? take_number(2) : Number{};
        const Number      seconds =
          (is_packed && n_digits == 6) || take(':') ? take_number(2) : Number{0, 2};
        stamp.seconds = 3600. * hours.value + 60 * minutes.value + seconds.value;
        if (rest.size() > 1 && rest[1] >= '0' && rest[1] <= '9' && minutes.n_digits > 0 &&
            (take('.') || (stamp.has_date && take(','))))
          {
            const Number fraction = take_number();
            stamp.seconds += fraction.value / std::pow(10., fraction.n_digits);
            skip("0123456789");
          }

        stamp.has_time      = true;
        const bool has_half = attempt(&StampReader::am_or_pm);
        attempt(&StampReader::zone);
        return hours.n_digits > 0 && (minutes.n_digits == 2 || has_half) && seconds.n_digits == 2 &&
               minutes.value < 60 && seconds.value <= 60;
      }

      std::string_view rest;
    };
  } // namespace


  std::optional<int>
  Stamp::day(const DateOrder order) const
  {
    const auto [a, b, c] = fields;
    if (seconds > seconds_a_day)
      return std::nullopt;
    if (!is_open)
      return day_of(a, b, c);
    if (order == DateOrder::year_first)
      return day_of(full_year(a), b, c);
    return order == DateOrder::day_first ? day_of(full_year(c), b, a) : day_of(full_year(c), a, b);
  }


  std::optional<Stamp>
  parse_stamp(const std::string_view text)
  {
    return StampReader(text).read();
  }


  std::optional<Stamp>
  parse_packed_stamp(const std::string_view digits)
  {
    if (digits.size() < 8 || digits.size() > 14 || digits.size() % 2 != 0 ||
        digits.find_first_not_of("0123456789") != digits.npos)
      return std::nullopt;

    // Other years would more likely be seconds since 1970.
    const std::optional<Stamp> stamp =
      parse_stamp(fmt::format("{}T{:0<6}", digits.substr(0, 8), digits.substr(8)));
    return stamp && stamp->fields[0] >= 1850 && stamp->fields[0] <= 2200 && stamp->day({}) ?
             stamp :
             std::nullopt;
  }


  std::optional<int>
  zone_in_header(const std::string_view header)
  {
    const std::size_t start = std::min({header.find("GMT"),
                                        header.find("UTC"),
                                        header.find('(') + (header.find('(') != header.npos),
                                        header.size()});
    StampReader       reader(header.substr(start));
    return reader.zone() ? reader.stamp.zone : std::nullopt;
  }


  int
  full_year(const int year)
  {
    return year < 0 || year > 99 ? year : year + (year < 69 ? 2000 : 1900);
  }


  std::optional<int>
  day_of(const int year, const int month, const int day)
  {
    if (year < 1400 || year > 9999 || month < 1 || month > 12 || day < 1 ||
        day > Calendar::end_of_month_day(year, month))
      return std::nullopt;
    return int(Calendar::day_number(Calendar::ymd_type(year, month, day))) - first_day;
  }


  std::array<int, 3>
  date_of(const int day)
  {
    const Calendar::ymd_type date = Calendar::from_day_number(day + first_day);
    return {date.year, date.month, date.day};
  }


  std::string
  format_date(const double seconds)
  {
    const double milliseconds = std::round(1000 * seconds),
                 day          = std::floor(milliseconds / (1000 * seconds_a_day));
    if (!(day >= day_of(1400, 1, 1) && day <= day_of(9999, 12, 31)))
      return "beyond the calendar";

    const auto [y, m, d] = date_of(int(day));
    const int within = int(milliseconds - day * 1000 * seconds_a_day), whole = within / 1000;
    return fmt::format("{}-{:02}-{:02} {:02}:{:02}:{:02}{}",
                       y,
                       m,
                       d,
                       whole / 3600,
                       whole / 60 % 60,
                       whole % 60,
                       within % 1000 == 0 ? "" : fmt::format(".{:03}", within % 1000));
  }
} // namespace fve
