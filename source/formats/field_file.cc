#include <fve/formats/eclipse.h>
#include <fve/formats/field_file.h>
#include <fve/formats/text.h>

#include <fmt/format.h>

#include <algorithm>

namespace fve
{
  namespace
  {
    /// A comment starts a line or follows a space, so that 50% and 1;#N/A are not cut short.
    std::string_view
    without_comment(const std::string_view line)
    {
      if (starts_with(line, "%"))
        return {};
      if (starts_with(line, "#") && is_missing(line.substr(0, line.find_first_of(" ,;"))))
        return line;
      for (std::size_t i = 0; i < line.size(); ++i)
        if (i == 0 || line[i - 1] == ' ' || line[i - 1] == '/')
          if (const std::string_view rest = line.substr(i, 2);
              rest[0] == '#' || rest[0] == '!' || rest == "--" || rest == "//")
            return trim(line.substr(0, i));
      return line;
    }


    std::vector<Row>
    split_rows(std::string_view text)
    {
      std::vector<Row> rows;
      for (std::size_t line = 1; !text.empty(); ++line)
        {
          const std::size_t      end = std::min(text.find('\n'), text.size() - 1) + 1;
          const std::string_view row = without_comment(trim(text.substr(0, end)));
          // A spreadsheet saves an empty row as its separators.
          if (row.find_first_not_of(" ,;\"") != row.npos)
            rows.push_back({row, line});
          text.remove_prefix(end);
        }
      return rows;
    }


    /// The header of an ESRI grid names the number that stands for a gap.
    void
    refuse_no_data(const std::vector<Row>    &titles,
                   const std::vector<double> &values,
                   const std::string         &file)
    {
      constexpr std::string_view key = "nodata_value";
      const auto title = std::find_if(titles.begin(), titles.end(), [&](const Row &row) {
        return starts_with(lower_case(row.text), key);
      });
      if (title == titles.end())
        return;

      const std::optional<double> gap = to_number(trim(title->text.substr(key.size())));
      if (const auto value = std::find(values.begin(), values.end(), gap); value != values.end())
        refuse_file(file,
                    title->line,
                    fmt::format("Number {} is {}, which this line says is a gap. Give every cell a "
                                "value.",
                                value - values.begin() + 1,
                                *value));
    }
  } // namespace


  std::vector<double>
  parse_field(const std::string_view bytes,
              const std::string     &file,
              const std::string     &keyword,
              const std::size_t      expected)
  {
    const std::string text = plain_characters(decode_text(bytes, file));
    std::vector<Row>  rows = split_rows(text);
    if (!keyword.empty() || is_eclipse(rows))
      return read_number_table(eclipse_record(rows, file, keyword), file, expected, "");

    const auto first_numbers =
      std::find_if(rows.begin(), rows.end(), [](const Row &row) { return !is_title(row.text); });
    const std::vector<Row> titles(rows.begin(), first_numbers);
    rows.erase(rows.begin(), first_numbers);

    const std::string note =
      titles.empty() ?
        "" :
        fmt::format("The text up to line {} was read as a title. ", titles.back().line);
    std::vector<double> values = read_number_table(rows, file, expected, note);
    refuse_no_data(titles, values, file);
    return values;
  }
} // namespace fve
