#include "base/extremes.h"
#include "formats/eclipse.h"
#include "formats/text.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

namespace fve
{
  namespace
  {
    struct Record
    {
      Row              keyword; ///< its text is empty for numbers that follow none
      std::vector<Row> rows;
      bool             closed = false;
    };


    /// A line of an operation such as MULTIPLY.
    struct Edit
    {
      Row         operation;
      std::string target; ///< in lower case
    };


    struct Deck
    {
      std::vector<Record> records;
      std::vector<Edit>   edits;
    };


    /// The place of the slash that ends a record. That of 1/3, 1/s or N/A ends none.
    std::size_t
    find_slash(const std::string_view text)
    {
      const std::size_t slash = text.find('/');
      if (slash == npos || slash == 0 || slash + 1 == text.size())
        return slash;
      // What follows is a remark. One that starts with a number needs a word too.
      const std::string_view rest        = trim(text.substr(slash + 1));
      const auto             are_letters = [](const char a, const char b) {
        return starts_with_name({&a, 1}) && starts_with_name({&b, 1});
      };
      const bool has_word = std::adjacent_find(rest.begin(), rest.end(), are_letters) != rest.end();
      if (text[slash - 1] == ' ' || text[slash + 1] == ' ')
        return has_word || !to_number(rest.substr(0, rest.find(' '))) ? slash : npos;

      const std::size_t      start = text.find_last_of(" *", slash) + 1;
      const std::string_view value = text.substr(start, slash - start);
      return to_number(value) && value != "1" && starts_with_name(rest) ? slash : npos;
    }


    /// Removes the first word from the text, and returns it without quotes.
    std::string_view
    take_word(std::string_view &text)
    {
      constexpr std::string_view outside = " ,'\"/";
      text.remove_prefix(std::min(text.find_first_not_of(outside), text.size()));
      const std::string_view word = text.substr(0, text.find_first_of(outside));
      text                        = trim(text.substr(word.size()));
      return word;
    }


    bool
    is_operation(const std::string &keyword)
    {
      static const std::set<std::string> operations = {"add",
                                                       "addreg",
                                                       "copy",
                                                       "copybox",
                                                       "copyreg",
                                                       "equalreg",
                                                       "equals",
                                                       "maxvalue",
                                                       "minvalue",
                                                       "multiply",
                                                       "multireg",
                                                       "operate",
                                                       "operater"};
      return operations.count(keyword) == 1;
    }


    /// Notes what the operation on row r changes. Returns the row of its closing slash.
    std::size_t
    read_operation(const std::vector<Row> &rows, std::size_t r, std::vector<Edit> &edits)
    {
      std::string_view       text      = rows[r].text;
      const std::string_view operation = take_word(text);
      // These name the source before the target.
      const bool copies = lower_case(operation) == "copy" || lower_case(operation) == "copyreg";

      // Beside the keyword is a remark, or the start of the first line. It may name the target.
      if (text.find('/') == npos)
        while (!text.empty())
          edits.push_back({{operation, rows[r].line}, lower_case(take_word(text))});

      for (std::size_t n_words = 0;; text = rows[r].text)
        {
          const std::size_t slash = text.find('/');
          for (text = text.substr(0, slash); !text.empty();)
            if (const std::string_view word = take_word(text);
                !word.empty() && n_words++ == (copies ? 1 : 0))
              edits.push_back({{operation, rows[r].line}, lower_case(word)});

          if ((slash != npos && n_words == 0) || ++r == rows.size())
            return r;
          if (slash != npos)
            n_words = 0;
        }
    }


    Deck
    read_deck(const std::vector<Row> &rows)
    {
      Deck deck;
      bool has_numbers = false;
      for (std::size_t r = 0; r < rows.size(); ++r)
        {
          std::string_view text = rows[r].text;
          if (starts_with_name(text))
            {
              const std::string_view keyword = take_word(text);
              // "Copy of layer 3" above the first numbers is a title.
              const bool may_be_title = !has_numbers && !text.empty() && text.find('/') == npos;
              if (is_operation(lower_case(keyword)) && !may_be_title)
                {
                  r = read_operation(rows, r, deck.edits);
                  continue;
                }
              deck.records.push_back({{keyword, rows[r].line}, {}, false});
              if (starts_with_name(text)) // a title
                continue;
            }
          else if (deck.records.empty() || deck.records.back().closed)
            deck.records.push_back({{"", rows[r].line}, {}, false});

          const std::size_t slash = find_slash(text);
          if (text = trim(text.substr(0, slash)); !text.empty())
            deck.records.back().rows.push_back({text, rows[r].line});
          deck.records.back().closed = slash != npos;
          has_numbers                = true;
        }
      return deck;
    }


    std::string
    list_keywords(const Deck &deck)
    {
      std::set<std::string_view> keywords;
      for (const Record &record : deck.records)
        if (!record.rows.empty() && !record.keyword.text.empty() && keywords.size() < 50)
          keywords.insert(record.keyword.text);
      return keywords.empty() ? "no keywords" : fmt::format("{}", fmt::join(keywords, ", "));
    }


    /// Refuses what changes the array `keyword`, or may change it, below this line.
    void
    refuse_edits(const Deck            &deck,
                 const std::string     &file,
                 const std::string_view keyword,
                 const std::size_t      line)
    {
      const std::string target = lower_case(keyword);
      for (const Edit &edit : deck.edits)
        if ((edit.target == target || (target.empty() && line > 0)) && edit.operation.line > line)
          refuse_file(
            file,
            edit.operation.line,
            fmt::format("{} sets or changes {}, and operations are not carried out. Export "
                        "the final values as one record.",
                        edit.operation.text,
                        keyword.empty() ? "the values" : keyword));

      for (const Record &record : deck.records)
        if (const std::string name = lower_case(record.keyword.text);
            line > 0 && record.keyword.line > line && (name == "include" || name == "import"))
          refuse_file(
            file,
            record.keyword.line,
            fmt::format("The included file may change {0}, and is not read. Put the final "
                        "{0} in a file of its own.",
                        keyword));
    }


    /// Between BOX and ENDBOX, a record has only the cells of that box.
    void
    refuse_box(const Deck &deck, const Record &wanted, const std::string &file)
    {
      const Record *box = nullptr;
      for (const Record *record = deck.records.data(); record != &wanted; ++record)
        if (const std::string name = lower_case(record->keyword.text);
            name == "box" || name == "endbox")
          box = name == "box" ? record : nullptr;
      if (box != nullptr)
        refuse_file(file,
                    box->keyword.line,
                    fmt::format("BOX confines {} to some of the cells, which is not followed. "
                                "Export the final values of all cells as one record.",
                                excerpt(wanted.keyword.text)));
    }


    bool
    is_uneven(const Record &record)
    {
      Range sizes;
      for (const Row &row : record.rows)
        for (std::string_view text = row.text; !text.empty();)
          {
            const std::string_view word = take_word(text);
            if (const std::optional<double> size = to_number(word.substr(word.find('*') + 1)))
              sizes.include(*size);
          }
      return sizes.width() > 1e-3 * sizes.size() && sizes.width() > 0;
    }


    bool
    gives_size(const Record &record)
    {
      const std::string name = lower_case(record.keyword.text);
      return !record.rows.empty() && (name == "specgrid" || name == "dimens");
    }


    /// The first three numbers, which may be written as 2*10 5.
    std::array<std::uint64_t, 3>
    read_size(const Record &record, const std::string &file)
    {
      std::vector<std::uint64_t> counts;
      for (const Row &row : record.rows)
        for (std::string_view text = row.text; !text.empty() && counts.size() < 3;)
          {
            const std::string_view word = take_word(text);
            const std::size_t      star = word.find('*');
            const double repeats = star == npos ? 1 : to_number(word.substr(0, star)).value_or(0);
            const double count =
              word.size() == star + 1 ? 1 : to_number(word.substr(star + 1)).value_or(0);
            if (repeats < 1 || count < 1 || count > 1U << 31)
              refuse_file(file,
                          row.line,
                          fmt::format("{} is not a number of cells. Correct {}.",
                                      excerpt(word),
                                      record.keyword.text));
            counts.insert(counts.end(), std::size_t(std::min(repeats, 3.)), std::uint64_t(count));
          }
      counts.resize(3, 1);
      return {counts[0], counts[1], counts[2]};
    }
  } // namespace


  bool
  is_eclipse(const std::vector<Row> &rows)
  {
    return std::any_of(rows.begin(), rows.end(), [](const Row &row) {
      std::string_view text = row.text;
      if (text.find('/') == npos)
        return false;
      if (!starts_with_name(text))
        return find_slash(text) != npos && !is_title(text.substr(0, find_slash(text)));
      take_word(text);
      return text.size() > 1 && text.back() == '/' && !is_title(text);
    });
  }


  EclipseRecord
  eclipse_record(const std::vector<Row> &rows, const std::string &file, const std::string &keyword)
  {
    Deck              deck   = read_deck(rows);
    const std::string wanted = lower_case(keyword);

    Record *found = nullptr;
    for (Record &record : deck.records)
      {
        if (record.rows.empty() || gives_size(record) || lower_case(record.keyword.text) == "box" ||
            (!wanted.empty() && lower_case(record.keyword.text) != wanted))
          continue;
        if (found != nullptr)
          refuse_file(file,
                      record.keyword.line,
                      keyword.empty() ?
                        fmt::format("The file has several records ({}). Set the field's Keyword to "
                                    "one of them.",
                                    list_keywords(deck)) :
                        fmt::format("{} is given again, after line {}. Export the final values as "
                                    "one record.",
                                    keyword,
                                    found->keyword.line));
        found = &record;
      }

    if (found == nullptr)
      {
        refuse_edits(deck, file, keyword, 0);
        refuse_file(file,
                    0,
                    fmt::format("There is no record {}with values. The file has {}. Correct the "
                                "field's Keyword, or leave it out for a file of plain numbers.",
                                keyword.empty() ? "" : keyword + " ",
                                list_keywords(deck)));
      }
    if (!found->closed)
      refuse_file(file,
                  found->rows.back().line,
                  fmt::format("The record {} has no closing slash after this line. The file may be "
                              "cut off; if not, end the record with /.",
                              excerpt(found->keyword.text)));
    refuse_edits(deck, file, found->keyword.text, found->keyword.line);

    refuse_box(deck, *found, file);

    EclipseRecord result{found->rows, {}, {}};
    for (const Record &record : deck.records)
      for (unsigned int d = 0; d < 3; ++d)
        if (const std::string name = lower_case(record.keyword.text), size{'d', "xyz"[d]};
            (name == size || name == size + 'v') && is_uneven(record))
          result.uneven[d] = record.keyword;
    if (const auto size = std::find_if(deck.records.begin(), deck.records.end(), gives_size);
        size != deck.records.end())
      {
        result.size_keyword = size->keyword;
        result.cells        = read_size(*size, file);
      }
    return result;
  }
} // namespace fve
