#include <fve/formats/number_table.h>
#include <fve/formats/text.h>

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <limits>
#include <set>

namespace fve
{
  namespace
  {
    constexpr std::string_view digits = "0123456789";
    constexpr std::size_t      npos   = std::string_view::npos;


    /// Splits a row at spaces, semicolons and perhaps commas. A separator with nothing before it
    /// gives an empty field, except at the end of the row.
    void
    split(std::string_view text, const bool at_commas, std::vector<std::string_view> &fields)
    {
      const auto is_separator = [&](const char c) { return c == ';' || (c == ',' && at_commas); };

      fields.clear();
      while (!text.empty())
        {
          std::size_t end = text[0] == '"' || text[0] == '\'' ? text.find(text[0], 1) : npos;
          if (end != npos)
            fields.push_back(trim(text.substr(1, end++ - 1)));
          else
            {
              for (end = 0; end < text.size() && text[end] != ' ' && !is_separator(text[end]);)
                ++end;
              fields.push_back(text.substr(0, end));
            }
          text = trim(text.substr(end));
          if (!text.empty() && is_separator(text[0]))
            text = trim(text.substr(1));
        }
      while (!fields.empty() && fields.back().empty())
        fields.pop_back();
    }


    /// The value of a field such as 1.5, 1,5, 1.5D0 or 3*1.5.
    std::optional<double>
    value_of(std::string_view field)
    {
      field.remove_prefix(field.find('*') + 1);
      if (const std::optional<double> value = to_number(field))
        return value;

      std::string       text(field);
      const std::size_t comma = text.find(',');
      if (comma != npos && text.find_first_of(digits, comma) == comma + 1)
        text[comma] = '.';
      // Fortran drops the letter before an exponent of three digits: 0.15-100.
      if (const std::size_t sign = text.find_last_of("+-");
          sign != npos && sign + 4 == text.size() && text.find('.') < sign &&
          text.find_first_of("eEdD") == npos)
        text.insert(sign, "e");
      return to_number(text);
    }


    /// The 3 of 3*1.5, 1 without a star, and 0 if it is no count.
    std::size_t
    repeats_of(const std::string_view field)
    {
      const std::size_t star = field.find('*');
      if (star == npos)
        return 1;
      std::size_t n = 0;
      return std::from_chars(field.data(), field.data() + star, n).ptr == field.data() + star ? n :
                                                                                                0;
    }


    /// Whether a number's comma may as well group thousands, as in 1,250.
    bool
    may_group_thousands(std::string_view field)
    {
      field.remove_prefix(field.find('*') + 1);
      field.remove_prefix(field.find_first_not_of("+-"));
      const std::size_t comma = field.find(',');
      return comma >= 1 && comma <= 3 && field[0] != '0' && field.size() == comma + 4 &&
             field.find_first_not_of(digits, comma + 1) == npos;
    }


    /// Whether commas stand between numbers rather than in them.
    bool
    commas_separate(const std::vector<Row> &rows, const std::size_t expected)
    {
      const auto some_row_has = [&](const char c) {
        return std::any_of(
          rows.begin(), rows.end(), [&](const Row &row) { return row.text.find(c) != npos; });
      };
      if (!some_row_has(',') || some_row_has(';'))
        return false;

      // Rows such as 1,5 are one number or two: only then does the count decide.
      bool                          are_pairs = 2 * rows.size() == expected;
      std::vector<std::string_view> fields;
      for (const Row &row : rows)
        {
          split(row.text, false, fields);
          for (const std::string_view field : fields)
            if (field.find(',') != npos && (field[0] == ',' || !value_of(field)))
              return true;

          const std::size_t      comma  = row.text.find(',');
          const std::string_view second = comma == npos ? "" : row.text.substr(comma + 1);
          const bool padded = starts_with(second, "0") && second.find_first_of(digits, 1) == 1;
          are_pairs         = are_pairs && fields.size() == 1 && !second.empty() && !padded;
        }
      return are_pairs;
    }


    /// What the numbers of a file say about its decimal mark.
    struct DecimalMarks
    {
      Row  first_point, first_comma;
      bool comma_is_certain = false;

      void
      note(const Row &number)
      {
        if (first_point.line == 0 && number.text.find('.') != npos)
          first_point = number;
        if (number.text.find(',') == npos)
          return;
        if (first_comma.line == 0)
          first_comma = number;
        comma_is_certain = comma_is_certain || !may_group_thousands(number.text);
      }

      void
      refuse_doubt(const std::string &file) const
      {
        if (first_comma.line > 0 && first_point.line > 0)
          refuse_file(
            file,
            first_comma.line,
            fmt::format("{} has a comma, but {} on line {} has a point. Write all decimals "
                        "with a point, and no thousands separators.",
                        excerpt(first_comma.text),
                        excerpt(first_point.text),
                        first_point.line));
        if (first_comma.line > 0 && !comma_is_certain)
          refuse_file(file,
                      first_comma.line,
                      fmt::format("The comma in {} may mark decimals or thousands. Write decimals "
                                  "with a point, and no thousands separators.",
                                  excerpt(first_comma.text)));
      }
    };


    std::string
    why_no_number(const std::string_view field)
    {
      if (field.empty())
        return "The row has a gap between two separators. Give every cell a value.";
      if (is_missing(field) || field.back() == '*')
        return excerpt(field) + " leaves a gap. Give every cell a finite value.";
      return excerpt(field) + " is not a finite number. Write numbers such as 1.5e-3 or 4*0.2, "
                              "without units or thousands separators, and start comments with #.";
    }
  } // namespace


  bool
  is_missing(const std::string_view field)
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
                                                "#n/a",
                                                "#div/0!",
                                                "#name?",
                                                "#null!",
                                                "#num!",
                                                "#ref!",
                                                "#value!"};
    return words.count(lower_case(field)) == 1;
  }


  bool
  starts_with_name(const std::string_view text)
  {
    const unsigned char c = text.empty() ? ' ' : text[0];
    return ((c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c >= 0x80) &&
           !is_missing(text.substr(0, text.find_first_of(" ,;")));
  }


  bool
  is_title(const std::string_view text)
  {
    std::vector<std::string_view> fields;
    split(text, true, fields);
    const auto is_name = [](const std::string_view field) {
      return starts_with_name(field.substr(starts_with(field, "(") || starts_with(field, "[")));
    };
    return std::any_of(fields.begin(), fields.end(), is_name) ||
           (text.find_first_of(digits) == npos &&
            std::none_of(fields.begin(), fields.end(), is_missing) && text.size() > 1);
  }


  std::vector<double>
  read_number_table(const std::vector<Row> &rows,
                    const std::string      &file,
                    const std::size_t       expected,
                    const std::string      &note)
  {
    const bool at_commas = commas_separate(rows, expected);

    std::vector<std::pair<std::size_t, double>> runs;
    std::size_t                                 count = 0;
    DecimalMarks                                marks;
    std::size_t                                 margin = npos; // empty columns on the left
    std::size_t                                 width = 0, short_line = 0;
    std::vector<std::string_view>               fields;
    for (const Row &row : rows)
      {
        split(row.text, at_commas, fields);
        if (fields.empty())
          continue;
        if (margin == npos)
          for (margin = 0; fields[margin].empty();)
            ++margin;

        for (std::size_t i = 0; i < fields.size(); ++i)
          {
            if (i < margin && fields[i].empty())
              continue;
            if (i < margin)
              refuse_file(file, rows[0].line, why_no_number(""));

            const std::optional<double> value   = value_of(fields[i]);
            const std::size_t           repeats = repeats_of(fields[i]);
            if (!value || repeats == 0)
              refuse_file(file, row.line, why_no_number(fields[i]));
            marks.note({fields[i], row.line});
            count += std::min(repeats, std::numeric_limits<std::size_t>::max() - count);
            if (count <= expected)
              runs.emplace_back(repeats, *value);
          }

        if (short_line == 0 && fields.size() < width && &row != &rows.back())
          short_line = row.line;
        width = std::max(width, fields.size());
      }
    marks.refuse_doubt(file);

    if (count != expected)
      {
        const bool has_gap = count < expected && short_line > 0;
        refuse_file(
          file,
          has_gap ? short_line : 0,
          fmt::format("Found {} numbers, but the field has {} cells. {}{}{}Correct the file "
                      "or the field's Cells.",
                      count,
                      expected,
                      has_gap ? "This row is shorter than one above: it may have a gap. " : "",
                      marks.first_comma.line > 0 ? "Commas were read as decimal commas. " : "",
                      note));
      }

    std::vector<double> values;
    values.reserve(count);
    for (const auto &[repeats, value] : runs)
      values.insert(values.end(), repeats, value);
    return values;
  }
} // namespace fve
