#include "formats/cells.h"
#include "formats/dates.h"
#include "formats/text.h"

#include <algorithm>

namespace fve
{
  namespace
  {
    /// How many lines show what the separator is.
    constexpr std::size_t sample_size = 200;


    /// The place of the quote that closes the one at the start, or npos. "" stands for a quote.
    std::size_t
    closing_quote(const std::string_view text)
    {
      if (!starts_with(text, "\""))
        return npos;
      std::size_t end = text.find('"', 1);
      while (end != npos && text.substr(end, 2) == "\"\"")
        end = text.find('"', end + 2);
      return end;
    }


    /// The end of a word, and of the unit after it if it is a name.
    std::size_t
    end_of_word(const std::string_view text)
    {
      const std::size_t end  = text.find_first_of(" \t");
      const std::size_t next = text.find_first_not_of(" \t", end);
      if (next == npos || (text[next] != '(' && text[next] != '[') ||
          value_of(text.substr(0, end)) || text[0] == '(' || text[0] == '[')
        return end;
      return text.find_first_of(" \t", text.find_first_of(")]", next));
    }


    /// Counts of what some lines fall into when they are split at one separator.
    struct Trial
    {
      Trial(const std::vector<Row> &lines, const char separator)
        : separator(separator)
      {
        for (const Row &line : lines)
          {
            const std::vector<std::string_view> cells = split_cells(line.text, separator);
            n_split += cells.size() > 1;
            for (const std::string_view cell : cells)
              if (value_of(cell))
                ++n_numbers;
              else if (!is_missing(cell))
                {
                  ++n_words;
                  n_stamps += parse_stamp(cell).has_value();
                  n_commas_in_words += cell.find(',') != npos;
                }
          }
      }

      char        separator;
      std::size_t n_split = 0, n_numbers = 0, n_words = 0, n_stamps = 0, n_commas_in_words = 0;
    };
  } // namespace


  std::vector<std::string_view>
  split_cells(std::string_view line, const char separator)
  {
    const char *const blanks = separator == '\t' ? " " : " \t";

    std::vector<std::string_view> cells;
    while (line.find_first_not_of(blanks) != npos)
      {
        line.remove_prefix(line.find_first_not_of(blanks));
        const std::size_t quote = closing_quote(line);
        const std::size_t end = separator != ' ' ? line.find(separator, quote == npos ? 0 : quote) :
                                quote == npos    ? end_of_word(line) :
                                                   line.find_first_of(blanks, quote);

        const std::string_view cell = trim(line.substr(0, end));
        cells.push_back(
          quote != npos && quote + 1 == cell.size() ? trim(cell.substr(1, quote - 1)) : cell);
        line.remove_prefix(end == npos ? line.size() : end + 1);
      }
    while (!cells.empty() && cells.back().empty())
      cells.pop_back();
    return cells;
  }


  char
  find_separator(const std::vector<Row> &lines)
  {
    // The later half, since titles come first.
    const std::size_t      first = lines.size() / 2;
    const std::vector<Row> sample(lines.begin() + first,
                                  lines.begin() + std::min(first + sample_size, lines.size()));

    std::optional<Trial> best;
    for (const char separator : {';', '\t', ','})
      if (const Trial trial(sample, separator);
          trial.n_split > 0 && trial.n_numbers > (best ? best->n_numbers : 0))
        best = trial;
    if (!best)
      return ' ';


    const Trial spaces(sample, ' ');
    const bool  has_decimal_commas =
      best->separator == ',' && 2 * spaces.n_split > sample.size() && spaces.n_commas_in_words == 0;
    const bool has_stray_separators = spaces.n_numbers > best->n_numbers &&
                                      (spaces.n_words == 0 || 2 * best->n_split < sample.size());
    // White space would part dates such as 31 Jan 2024.
    return (has_decimal_commas || has_stray_separators) &&
               (best->n_stamps == 0 || best->n_stamps < spaces.n_stamps) ?
             ' ' :
             best->separator;
  }
} // namespace fve
