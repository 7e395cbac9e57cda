#include "formats/cells.h"
#include "formats/dates.h"
#include "formats/sheet.h"
#include "formats/text.h"

#include <boost/algorithm/string/erase.hpp>
#include <boost/algorithm/string/replace.hpp>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <set>

namespace fve
{
  namespace
  {
    /// The most that a message lists.
    constexpr std::size_t max_listed_columns = 20;


    /// Each piece of the text between these characters.
    std::vector<std::string_view>
    pieces(std::string_view text, const char between)
    {
      std::vector<std::string_view> list;
      for (std::size_t end = 0; end != npos; text.remove_prefix(end == npos ? 0 : end + 1))
        {
          end = text.find(between);
          list.push_back(text.substr(0, end));
        }
      return list;
    }


    /// Tabs stay, since they show where a cell is empty.
    std::string
    plain_but_for_tabs(const std::string_view text)
    {
      std::string plain;
      for (const std::string_view piece : pieces(text, '\t'))
        plain += plain_characters(piece) + '\t';
      plain.pop_back();
      return plain;
    }


    bool
    is_blank(const std::string_view line)
    {
      return line.find_first_not_of(" \t,;\"") == npos;
    }


    /// A number or a gap.
    bool
    is_data(const std::string_view cell)
    {
      return cell.empty() || value_of(cell) || is_missing(cell);
    }


    /// Lines such as 1,5 under a header that has no comma.
    bool
    is_one_column(const std::vector<Row> &lines)
    {
      const auto is_word = [](const Row &line) { return !is_data(trim(line.text)); };
      const auto header  = std::find_if(lines.rbegin(), lines.rend(), is_word);
      return header != lines.rend() && header != lines.rbegin() && header->text.find(',') == npos;
    }
  } // namespace


  std::string_view
  without_unit(const std::string_view header)
  {
    return trim(header.substr(0, header.find_first_of("([")));
  }


  Sheet::Sheet(const std::string_view bytes, std::string file_name, const Use use)
    : file(std::move(file_name))
    , text(std::make_unique<std::string>(plain_but_for_tabs(decode_text(bytes, file))))
  {
    std::vector<Row> typed, lines;
    for (const std::string_view line : pieces(*text, '\n'))
      {
        typed.push_back({line, typed.size() + 1});
        if (const std::string_view kept = without_remark(trim(line)); !is_blank(kept))
          lines.push_back({line.substr(0, kept.data() + kept.size() - line.data()), typed.size()});
      }

    separated_by = use == Use::field && is_one_column(lines) ? ' ' : find_separator(lines);
    for (const Row &line : lines)
      rows.push_back({line.line, split_cells(line.text, separated_by)});

    // A number with a byte that is not UTF-8, such as a Windows space between thousands, would
    // otherwise pass for a remark.
    for (const Line &row : rows)
      for (const std::string_view entry : row.cells)
        if (entry.find(replacement_character) != npos &&
            value_of(boost::erase_all_copy(std::string(entry), replacement_character)))
          require_utf8(entry, {fmt::format("{}:{}", file, row.number), ""});

    find_numeric_columns();
    if (numeric.empty())
      refuse_file(file,
                  0,
                  "The file has no column of numbers. Save it as CSV or as plain text, with one "
                  "row to a line.");
    find_headers(typed);
    if (use == Use::table)
      {
        const auto is_header = [&](const Line &row) {
          return std::any_of(headers.begin(), headers.end(), [&](const Line &header) {
            return header.cells == row.cells;
          });
        };
        rows.erase(std::remove_if(rows.begin() + 1, rows.end(), is_header), rows.end());
        drop_footer();
      }
    const auto is_title = [&](const Line &line) {
      return line.cells.size() <= numeric.front() + (numeric.size() > 1) ||
             (separated_by == ' ' && (line.cells.size() <= numeric.back() ||
                                      (line.cells.size() > rows.front().cells.size() + 1)));
    };
    headers.erase(std::remove_if(headers.begin(), headers.end(), is_title), headers.end());
    refuse_ragged_rows(typed[rows.front().number - 1].text);
  }


  void
  Sheet::find_numeric_columns()
  {
    const auto is_number = [](const std::string_view cell) { return value_of(cell).has_value(); };

    std::vector<const Line *> with_numbers;
    for (const Line &row : rows)
      if (std::any_of(row.cells.begin(), row.cells.end(), is_number))
        with_numbers.push_back(&row);

    // A title may have a number in it, and so may a remark. The later half of the rows votes.
    std::map<std::size_t, std::ptrdiff_t> votes;
    for (std::size_t r = with_numbers.size() / 2; r < with_numbers.size(); ++r)
      for (std::size_t c = 0; c < with_numbers[r]->cells.size(); ++c)
        if (const std::string_view cell = with_numbers[r]->cells[c]; !cell.empty())
          votes[c] += is_data(cell) ? 1 : -1;

    // A column that is empty in the later half still counts if an earlier row fills it.
    for (const Line *row : with_numbers)
      if (std::all_of(row->cells.begin(), row->cells.end(), is_data))
        for (std::size_t c = 0; c < row->cells.size(); ++c)
          if (!row->cells[c].empty())
            votes.try_emplace(c, 1);

    for (const auto &[column, balance] : votes)
      if (balance >= 0)
        numeric.push_back(column);
  }


  void
  Sheet::find_headers(const std::vector<Row> &typed_lines)
  {
    const auto holds_data = [&](const std::size_t r) {
      bool is_empty = true;
      for (const std::size_t c : numeric)
        {
          if (c >= rows[r].cells.size())
            break;
          if (!is_data(rows[r].cells[c]))
            return false;
          is_empty = is_empty && rows[r].cells[c].empty();
        }
      return !is_empty;
    };

    // A title may have a number in a column of numbers, but hardly in all of them.
    const auto is_full = [&](const std::size_t r) {
      return std::all_of(numeric.begin(), numeric.end(), [&](const std::size_t c) {
        return !cell(r, c).text.empty();
      });
    };
    std::size_t first = 0;
    while (first < rows.size() && !(holds_data(first) && is_full(first)))
      ++first;
    if (first == rows.size())
      for (first = 0; first + 1 < rows.size() && !holds_data(first);)
        ++first;

    // A row with a gap or a slip is no header. Headers may be years, and a unit may be 1.
    const auto has_a_slip = [&](const std::size_t r) {
      const std::size_t width = rows[r].cells.size();
      if (numeric.size() == 1 || width > rows[r + 1].cells.size())
        return false;
      const bool is_under_header = r > 0 && rows[r - 1].cells.size() >= width;
      return std::any_of(numeric.begin(), numeric.end(), [&](const std::size_t c) {
        const std::string_view entry = cell(r, c).text;
        return value_of(entry) && (c == numeric.front() || (is_under_header && entry != "1") ||
                                   (width > numeric.back() && entry.find_first_of(".,") != npos));
      });
    };
    const auto has_a_date_too = [&](const std::size_t r) {
      for (std::size_t c = 0; c < numeric.back(); ++c)
        if (parse_stamp(cell(r, c).text) && parse_stamp(cell(r + 1, c).text))
          return true;
      return false;
    };
    while (first > 0 &&
           (holds_data(first - 1) || has_a_slip(first - 1) || has_a_date_too(first - 1)))
      --first;

    // A data frame numbers its columns, and leaves the corner empty.
    const std::vector<std::string_view> &top = rows[first].cells;
    if (first + 1 < rows.size() && top.size() > 1 && top[0].empty() &&
        !cell(first + 1, 0).text.empty())
      {
        bool counts = top[1] == "0" || top[1] == "1";
        for (std::size_t c = 2; c < top.size() && counts; ++c)
          counts = top[c] == std::to_string(c - (top[1] == "0"));
        first += counts && top[1] == cell(first + 1, 0).text;
      }

    const std::size_t first_line = rows[first].number;
    rows.erase(rows.begin(), rows.begin() + first);
    for (std::size_t i = 0; i + 1 < first_line; ++i)
      if (std::string_view line = typed_lines[i].text; !is_blank(line))
        {
          line.remove_prefix(std::min(line.find_first_not_of("#%!"), line.size()));
          headers.push_back({i + 1, split_cells(line, separated_by)});
          if (separated_by == ' ' && rows.front().cells.size() == 1 &&
              headers.back().cells.size() > 1)
            headers.back().cells = {trim(line)};
        }

    // R writes no header for its row names.
    if (!headers.empty() && headers.back().cells.size() + 1 == rows.front().cells.size() &&
        numeric.back() == headers.back().cells.size() && counts_rows() &&
        starts_with(typed_lines[first_line - 1].text, "\""))
      headers.back().cells.emplace(headers.back().cells.begin());
  }


  void
  Sheet::drop_footer()
  {
    // The rows are known by their first number or date. One or two letters there may be a slip.
    std::size_t key = 0;
    while (key < numeric.front() && !parse_stamp(cell(0, key).text))
      ++key;
    const auto is_words = [&](const Line &row) {
      const std::string_view entry = key < row.cells.size() ? row.cells[key] : "";
      const std::string_view first = entry.empty() && !row.cells.empty() ? row.cells[0] : entry;
      return first.size() > 2 && !is_data(first) && (first[0] < '0' || first[0] > '9') &&
             !parse_stamp(first) && (!entry.empty() || row.cells.size() <= key);
    };
    const auto has_no_figure = [](const Line &row) {
      return std::none_of(row.cells.begin(), row.cells.end(), [](const std::string_view entry) {
        return entry.find_first_of("0123456789") != npos;
      });
    };
    while (rows.size() > 1 && (is_words(rows.back()) || has_no_figure(rows.back())))
      rows.pop_back();
  }


  void
  Sheet::refuse_ragged_rows(const std::string_view first_row) const
  {
    // Without a separator that shows a gap, a short row would shift its numbers to the left.
    for (const Line &row : rows)
      if (separated_by == ' ' && row.cells.size() <= numeric.back())
        refuse_file(file,
                    row.number,
                    fmt::format("This row has {} of the table's {} columns, and white space does "
                                "not show where its gap is. Write NaN there.",
                                row.cells.size(),
                                numeric.back() + 1));

    // A comma in a number would shift them to the right.
    std::size_t width =
      headers.empty() ? std::count(first_row.begin(), first_row.end(), ',') + 1 : 0;
    for (const Line &line : headers)
      width = std::max(width, line.cells.size());
    for (const Line &row : rows)
      if (separated_by == ',' && row.cells.size() > width && value_of(row.cells.back()))
        refuse_file(file,
                    row.number,
                    fmt::format("This row has {} cells, and the table {} columns. Write decimals "
                                "with a point, and no thousands separators.",
                                row.cells.size(),
                                width));
  }


  std::size_t
  Sheet::find_any_column(const std::string &name, const std::string &parameter) const
  {
    const auto with_header = [&](const auto &simplify) {
      std::set<std::size_t> columns;
      for (const Line &line : headers)
        for (std::size_t c = 0; c < line.cells.size(); ++c)
          if (simplify(line.cells[c]) == simplify(name))
            columns.insert(c);
      return columns;
    };

    std::set<std::size_t> found;
    if (name.size() <= 3 && name.find_first_not_of("0123456789") == npos && !name.empty())
      found = {std::stoul(name) - 1};
    if (found.empty())
      found = with_header([](const std::string_view word) { return word; });
    if (found.empty())
      found = with_header(lower_case);
    if (found.empty() && without_unit(name) == name)
      found =
        with_header([](const std::string_view word) { return lower_case(without_unit(word)); });

    if (found.empty()) // a unit may have lost its °
      found = with_header([](const std::string_view word) {
        std::string ascii(word);
        ascii.erase(std::remove_if(ascii.begin() + without_unit(word).size(),
                                   ascii.end(),
                                   [](const unsigned char c) { return c >= 0x80; }),
                    ascii.end());
        return lower_case(ascii);
      });

    // Loggers add a sensor's number, and the USGS puts that of the series before a parameter's.
    const std::string start = lower_case(boost::replace_all_copy(name, "_", " "));
    for (const std::size_t column :
         found.empty() && name.size() > 1 ? numeric : std::vector<std::size_t>())
      if (const std::string words =
            lower_case(boost::replace_all_copy(std::string(header(column)), "_", " ")) + ' ';
          starts_with(words, start + ' ') || starts_with(words, start + ',') ||
          (to_number(name) && words.find(' ' + start + ' ') != npos))
        found.insert(column);

    if (found.empty())
      refuse_column(fmt::format("No column has the header {}.", excerpt(name)), parameter);
    if (found.size() > 1)
      refuse_column(fmt::format("Several columns have the header {}.", excerpt(name)), parameter);
    return *found.begin();
  }


  std::size_t
  Sheet::find_column(const std::string &name) const
  {
    const std::size_t column = find_any_column(name, "Column");
    if (!std::binary_search(numeric.begin(), numeric.end(), column))
      refuse_column(fmt::format("There are no numbers in {}.", describe(column)), "Column");
    return column;
  }


  void
  Sheet::refuse(const std::string &cause) const
  {
    refuse_file(file, 0, cause);
  }


  void
  Sheet::refuse(const std::size_t row, const std::string &cause) const
  {
    refuse_file(file, rows[row].number, cause);
  }


  std::size_t
  Sheet::n_columns() const
  {
    std::size_t n = 0;
    for (const Line &row : rows)
      n = std::max(n, row.cells.size());
    return n;
  }


  void
  Sheet::refuse_column(const std::string &cause, const std::string &parameter) const
  {
    std::vector<std::string> list;
    for (std::size_t i = 0; i < std::min(numeric.size(), max_listed_columns); ++i)
      list.push_back(describe(numeric[i]));
    refuse_file(
      file,
      0,
      fmt::format("{} The numbers are in {}. Set {} to one of those, by its header or its number.",
                  cause,
                  fmt::join(list, ", "),
                  parameter));
  }


  std::size_t
  Sheet::first_column() const
  {
    std::size_t column = numeric.front();
    for (const Line &row : rows)
      for (std::size_t c = 0; c < std::min(column, row.cells.size()); ++c)
        if (!row.cells[c].empty())
          column = c;
    return column;
  }


  bool
  Sheet::counts_rows() const
  {
    const std::size_t column = first_column();
    const std::size_t start  = cell(0, column).text == "0" ? 0 : 1;
    for (std::size_t r = 0; r < rows.size(); ++r)
      if (cell(r, column).text != std::to_string(start + r))
        return false;
    return true;
  }


  bool
  Sheet::has_unnamed_index() const
  {
    return numeric.size() > 1 && !headers.empty() && header(first_column()).empty() &&
           counts_rows();
  }


  std::string_view
  Sheet::header(const std::size_t column) const
  {
    // The first of the widest rows that stand together above the data: titles come before it, and
    // units after. A Campbell logger's title may be wider.
    const auto is_narrower = [](const Line &a, const Line &b) {
      return a.cells.size() < b.cells.size();
    };
    auto first = headers.end();
    while (first != headers.begin() &&
           (first == headers.end() || first[-1].number + 1 == first->number) &&
           (first[-1].cells.empty() || first[-1].cells[0] != "TOA5"))
      --first;
    const auto names = std::max_element(first, headers.end(), is_narrower);
    return names != headers.end() && column < names->cells.size() ? names->cells[column] : "";
  }


  std::string
  Sheet::describe(const std::size_t column) const
  {
    const std::string_view name = header(column);
    return fmt::format("column {}{}", column + 1, name.empty() ? "" : " (" + excerpt(name) + ")");
  }


  Row
  Sheet::cell(const std::size_t row, const std::size_t column) const
  {
    const Line &line = rows[row];
    return {column < line.cells.size() ? line.cells[column] : "", line.number};
  }


  void
  Sheet::refuse_doubt(const NumberReader &reader) const
  {
    // A shorter column of commas may be chance.
    constexpr std::size_t many_rows = 20;

    std::optional<Row> doubtful_point;
    bool               has_decimal_point = false, has_decimal_comma = false;
    for (std::size_t c = 0; c < numeric.size() && separator() == ';'; ++c)
      {
        std::optional<Row> first_point;
        std::size_t        n_commas = 0, n_small = 0;
        for (std::size_t row = 0; row < n_rows(); ++row)
          if (const Row entry = cell(row, numeric[c]); may_group_thousands(entry.text, '.'))
            first_point = first_point.value_or(entry);
          else if (entry.text.find('.') != std::string_view::npos)
            has_decimal_point = true;
          else if (entry.text.find(',') != std::string_view::npos)
            ++n_commas;
          else
            n_small += std::abs(value_of(entry.text).value_or(HUGE_VAL)) < 1000 ? 1 : 0;
        has_decimal_comma |= n_commas >= many_rows && n_small == 0;
        doubtful_point = doubtful_point || n_small == 0 ? doubtful_point : first_point;
      }

    reader.refuse_doubt(has_decimal_comma);
    if (doubtful_point && !has_decimal_point)
      refuse_file(file,
                  doubtful_point->line,
                  fmt::format("The point in {} may mark decimals or thousands. Write it with no "
                              "thousands separator, or with a fourth decimal.",
                              excerpt(doubtful_point->text)));
  }
} // namespace fve
