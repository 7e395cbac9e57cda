#include "formats/number_table.h"
#include "formats/text.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <limits>

namespace fve
{
  namespace
  {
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


    /// The 1.5 of 3*1.5.
    std::string_view
    without_repeats(const std::string_view field)
    {
      return field.substr(field.find('*') + 1);
    }


    /// The 3 of 3*1.5, 1 without a star, and 0 if it is no count.
    std::size_t
    repeats_of(const std::string_view field)
    {
      const std::size_t star = field.find('*');
      if (star == npos)
        return 1;
      if (star != field.rfind('*'))
        return 0;
      std::size_t n = 0;
      return std::from_chars(field.data(), field.data() + star, n).ptr == field.data() + star ? n :
                                                                                                0;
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
            if (field.find(',') != npos && (field[0] == ',' || !value_of(without_repeats(field))))
              return true;

          const std::size_t      comma  = row.text.find(',');
          const std::string_view second = comma == npos ? "" : row.text.substr(comma + 1);
          const bool             padded =
            starts_with(second, "0") && second.find_first_of(decimal_digits, 1) == 1;
          are_pairs = are_pairs && fields.size() == 1 && !second.empty() && !padded;
        }
      return are_pairs;
    }
  } // namespace


  std::vector<Row>
  split_rows(std::string_view text)
  {
    std::vector<Row> rows;
    for (std::size_t line = 1; !text.empty(); ++line)
      {
        const std::size_t      end = std::min(text.find('\n'), text.size() - 1) + 1;
        const std::string_view row = without_remark(trim(text.substr(0, end)));
        // A spreadsheet saves an empty row as its separators.
        if (row.find_first_not_of(" ,;\"") != row.npos)
          rows.push_back({row, line});
        text.remove_prefix(end);
      }
    return rows;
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
           (text.find_first_of(decimal_digits) == npos &&
            std::none_of(fields.begin(), fields.end(), is_missing) && text.size() > 1);
  }


  Numbers
  read_number_table(const std::vector<Row> &rows,
                    NumberReader           &reader,
                    const std::size_t       expected,
                    const std::string      &note)
  {
    const bool at_commas = commas_separate(rows, expected);

    // Repeats are spelled out only once the count is known to be right.
    struct Run
    {
      double      value;
      std::size_t line, repeats;
    };
    std::vector<Run>              runs;
    std::size_t                   count  = 0;
    std::size_t                   margin = npos; // empty columns on the left
    std::size_t                   width = 0, short_line = 0;
    std::vector<std::string_view> fields;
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
              refuse_file(reader.file,
                          rows[0].line,
                          "The row starts with a gap. Give every cell a value, or set the field's "
                          "Missing value.");

            // A faulty repeat is no number as a whole, and is refused as that.
            const bool        is_gap  = fields[i] == reader.no_data_word;
            const std::size_t repeats = is_gap ? 1 : repeats_of(fields[i]);
            const double      value   = reader.read(
              {repeats > 0 && !is_gap ? without_repeats(fields[i]) : fields[i], row.line});
            count += std::min(repeats, std::numeric_limits<std::size_t>::max() - count);
            if (count <= expected)
              runs.push_back({value, row.line, repeats});
          }

        if (short_line == 0 && fields.size() < width && &row != &rows.back())
          short_line = row.line;
        width = std::max(width, fields.size());
      }
    reader.refuse_doubt();

    if (count != expected)
      {
        const bool has_gap = count < expected && short_line > 0;
        refuse_file(
          reader.file,
          has_gap ? short_line : 0,
          fmt::format("Found {} numbers, but the field has {} cells. {}{}{}Correct the file "
                      "or the field's Cells.",
                      count,
                      expected,
                      has_gap ? "This row is shorter than one above: it may have a gap. " : "",
                      reader.has_decimal_commas() ? "Commas were read as decimal commas. " : "",
                      note));
      }

    Numbers numbers;
    numbers.values.reserve(count);
    for (const Run &run : runs)
      numbers.append(run.value, run.line, run.repeats);
    return numbers;
  }
} // namespace fve
