#include <fve/formats/eclipse.h>
#include <fve/formats/text.h>

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace fve
{
  namespace
  {
    constexpr std::size_t npos = std::string_view::npos;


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


    /// The place of the slash that ends a record. That of 1/3 or N/A ends none.
    std::size_t
    find_slash(const std::string_view text)
    {
      const std::size_t slash = text.find('/');
      if (slash == npos || slash == 0 || slash + 1 == text.size())
        return slash;
      const std::string_view rest      = trim(text.substr(slash + 1));
      const bool             is_spaced = text[slash - 1] == ' ' || text[slash + 1] == ' ';
      return is_spaced && !to_number(rest.substr(0, rest.find(' '))) ? slash : npos;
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
      for (std::size_t r = 0; r < rows.size(); ++r)
        {
          std::string_view text = rows[r].text;
          if (starts_with_name(text))
            {
              const std::string_view keyword = take_word(text);
              if (is_operation(lower_case(keyword)) && (text.empty() || text.find('/') != npos))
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
        if (edit.target == target && edit.operation.line > line)
          refuse_file(
            file,
            edit.operation.line,
            fmt::format("{} sets or changes {}, and operations are not carried out. Export "
                        "the final values as one record.",
                        edit.operation.text,
                        keyword));

      for (const Record &record : deck.records)
        if (line > 0 && record.keyword.line > line && lower_case(record.keyword.text) == "include")
          refuse_file(
            file,
            record.keyword.line,
            fmt::format("The included file may change {0}, and is not read. Put the final "
                        "{0} in a file of its own.",
                        keyword));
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


  std::vector<Row>
  eclipse_record(const std::vector<Row> &rows, const std::string &file, const std::string &keyword)
  {
    Deck              deck   = read_deck(rows);
    const std::string wanted = lower_case(keyword);

    Record *found = nullptr;
    for (Record &record : deck.records)
      {
        if (record.rows.empty() || (!wanted.empty() && lower_case(record.keyword.text) != wanted))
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
    return std::move(found->rows);
  }
} // namespace fve
