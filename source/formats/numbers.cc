#include "formats/numbers.h"
#include "formats/text.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace fve
{
  namespace
  {
    /// The least float is a common mark, and is printed with any number of digits.
    bool
    is_marked(const double value, const double mark)
    {
      return value == mark || (std::abs(mark) > 1e30 && std::abs(value / mark - 1) < 1e-5);
    }
  } // namespace


  std::string_view
  without_remark(const std::string_view line)
  {
    if (starts_with(line, "%"))
      return {};
    if (starts_with(line, "#") && is_missing(line.substr(0, line.find_first_of(" \t,;"))))
      return line;

    // Most marks start a line or follow a space, so that 50% and 1;#N/A are not cut short.
    for (std::size_t i = 0; i < line.size(); ++i)
      {
        const std::string_view mark   = line.substr(i, 2);
        const char             before = i > 0 ? line[i - 1] : ' ';
        if ((before == ' ' || before == '/') && (mark[0] == '#' || mark[0] == '!' || mark == "//"))
          return trim(line.substr(0, i));
        if (mark == "--" && std::string_view(",;\t\"-").find(before) == npos)
          return trim(line.substr(0, i));
      }
    return line;
  }


  bool
  is_missing(const std::string_view cell)
  {
    static const std::set<std::string> words = {"nan",
                                                "-nan",
                                                "inf",
                                                "-inf",
                                                "infinity",
                                                "na",
                                                "n/a",
                                                "null",
                                                "none",
                                                "nodata",
                                                "no data",
                                                "#n/a",
                                                "#nv",
                                                "#div/0!",
                                                "#name?",
                                                "#null!",
                                                "#num!",
                                                "#ref!",
                                                "#value!"};
    return !cell.empty() && (cell[0] < '0' || cell[0] > '9') && words.count(lower_case(cell)) == 1;
  }


  bool
  may_group_thousands(std::string_view cell, const char mark)
  {
    cell.remove_prefix(std::min(cell.find_first_not_of("+-"), cell.size()));
    const std::size_t place = cell.find(mark);
    return place >= 1 && place <= 3 && cell[0] != '0' && cell.size() == place + 4 &&
           cell.find_first_not_of(decimal_digits, place + 1) == npos;
  }


  std::optional<double>
  value_of(const std::string_view cell)
  {
    if (const std::optional<double> value = to_number(cell))
      return value;

    // Ledgers write (1.5) and 1.5- for -1.5.
    std::string text(cell);
    if (text.size() > 2 && text.find_first_of(".,") != npos &&
        text.find_first_of("+-") >= text.size() - 1 &&
        (text.back() == '-' || (text.front() == '(' && text.back() == ')')))
      text = "-" + text.substr(text.front() == '(', text.size() - 1 - (text.front() == '('));

    const std::size_t comma = text.find(',');
    if (comma != npos && text.find_first_of(decimal_digits, comma) == comma + 1)
      text[comma] = '.';
    // Fortran drops the letter before an exponent of three digits: 0.15-100.
    if (const std::size_t sign = text.find_last_of("+-"); sign != npos && sign + 4 == text.size() &&
                                                          text.find('.') < sign &&
                                                          text.find_first_of("eEdD") == npos)
      text.insert(sign, "e");
    return to_number(text);
  }


  NumberReader::NumberReader(std::string                 file,
                             std::string                 gap_advice,
                             const std::optional<double> missing_value)
    : file(std::move(file))
    , gap_advice(std::move(gap_advice))
    , missing_value(missing_value)
  {
  }


  double
  NumberReader::read(const Row &cell)
  {
    const std::optional<double> value = value_of(cell.text);
    if (!value && !cell.text.empty() && !is_missing(cell.text) && cell.text != no_data_word)
      refuse_file(file,
                  cell.line,
                  excerpt(cell.text) +
                    " is not a finite number. Write numbers such as 1.5e-3, without units or "
                    "thousands separators, and start comments with #.");

    if (!value || (no_data && is_marked(*value, *no_data)))
      {
        if (missing_value)
          return *missing_value;
        refuse_file(file,
                    cell.line,
                    (cell.text.empty() ? "The row has a gap. " :
                     value             ? excerpt(cell.text) + " is the file's mark for a gap. " :
                                         excerpt(cell.text) + " leaves a gap. ") +
                      gap_advice);
      }

    if (first_point.line == 0 && cell.text.find('.') != npos)
      first_point = cell;
    if (cell.text.find(',') != npos)
      {
        if (first_comma.line == 0)
          first_comma = cell;
        comma_is_certain = comma_is_certain || !may_group_thousands(cell.text, ',');
      }
    if (!std::isfinite(factor * *value))
      refuse_file(
        file, cell.line, excerpt(cell.text) + " is too large for the header's multiplier.");
    return factor * *value;
  }


  void
  NumberReader::refuse_doubt(const bool commas_are_decimal) const
  {
    if (first_comma.line > 0 && first_point.line > 0)
      refuse_file(file,
                  first_comma.line,
                  fmt::format("{} has a comma, but {} on line {} has a point. Write all decimals "
                              "with a point, and no thousands separators.",
                              excerpt(first_comma.text),
                              excerpt(first_point.text),
                              first_point.line));
    if (first_comma.line > 0 && !comma_is_certain && !commas_are_decimal)
      refuse_file(file,
                  first_comma.line,
                  fmt::format("The comma in {} may mark decimals or thousands. Write decimals with "
                              "a point, and no thousands separators.",
                              excerpt(first_comma.text)));
  }


  void
  Numbers::append(const double value, const std::size_t line, const std::size_t repeats)
  {
    if (line_starts.empty() || line_starts.back().line != line)
      line_starts.push_back({values.size(), line});
    values.insert(values.end(), repeats, value);
  }


  std::size_t
  line_of(const std::vector<Numbers::LineStart> &line_starts, const std::size_t index)
  {
    const auto is_before = [&](const Numbers::LineStart &start) { return start.index <= index; };
    const auto next      = std::partition_point(line_starts.begin(), line_starts.end(), is_before);
    return next == line_starts.begin() ? 0 : std::prev(next)->line;
  }
} // namespace fve
