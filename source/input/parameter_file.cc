#include "expression/wording.h"
#include "formats/text.h"
#include "input/parameter_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

namespace fve
{
  namespace
  {
    namespace fs = std::filesystem;


    std::string_view
    first_character(const std::string_view text)
    {
      std::size_t size = 1;
      while (size < text.size() && continues_character(text[size]))
        ++size;
      return text.substr(0, size);
    }


    std::string_view
    last_character(const std::string_view text)
    {
      std::size_t begin = text.size() - 1;
      while (begin > 0 && continues_character(text[begin]))
        --begin;
      return text.substr(begin);
    }


    bool
    is_blank(const std::string_view character)
    {
      return trim(plain_characters(character)).empty();
    }


    /// Names and paths keep their characters, so they cannot go through plain_characters().
    std::string_view
    trim_blanks(std::string_view text)
    {
      while (!text.empty() && is_blank(first_character(text)))
        text.remove_prefix(first_character(text).size());
      while (!text.empty() && is_blank(last_character(text)))
        text.remove_suffix(last_character(text).size());
      return text;
    }


    std::string
    without_comment(const std::string_view line)
    {
      std::string text;
      for (std::size_t i = 0; i < line.size() && line[i] != '#'; ++i)
        {
          if (line.substr(i, 2) == "\\#")
            ++i;
          text += line[i];
        }
      return std::string(trim_blanks(text));
    }


    bool
    starts_statement(const std::string_view line)
    {
      const auto [word, rest]   = split_first_word(line);
      const std::string keyword = lower_case(word);
      return rest.empty() ? keyword == "end" :
                            keyword == "set" || keyword == "subsection" || keyword == "include";
    }


    struct Line
    {
      std::string text;
      std::string place;
    };


    /// The lines that say something, each joined with its continuations.
    std::vector<Line>
    logical_lines(const std::string_view text, const std::string &file)
    {
      std::vector<Line> lines;
      bool              continued = false;
      for (std::size_t begin = 0, number = 1; begin < text.size(); ++number)
        {
          const std::string_view typed = text.substr(begin, text.find('\n', begin) - begin);
          begin += typed.size() + 1;

          std::string line = without_comment(typed);
          if (line.empty())
            {
              // A comment may interrupt a continued line. An empty line ends it.
              continued = continued && typed.find('#') != std::string_view::npos;
              continue;
            }
          require_utf8(line, {fmt::format("{}:{}", file, number), ""});
          if (!continued)
            lines.push_back({"", fmt::format("{}:{}", file, number)});
          else if (starts_statement(line))
            Origin{lines.back().place, ""}.refuse(
              fmt::format("a \"\\\" joins this line to line {}, which is a statement of its own.\n"
                          "  Remove the \"\\\".",
                          number));

          continued = line.back() == '\\';
          lines.back().text.append(line, 0, line.size() - continued);
        }
      return lines;
    }


    [[noreturn]] void
    refuse_line(const Line &line)
    {
      const Origin origin       = {line.place, ""};
      const auto [word, rest]   = split_first_word(line.text);
      const std::string nearest = nearest_name(word, {"set", "subsection", "end", "include"});

      if (equal_ignoring_case(word, nearest))
        origin.refuse(in_quotes(line.text) +
                      " is not a statement.\n  Write \"set NAME = VALUE\", "
                      "\"subsection NAME\", \"include FILE\", or \"end\" alone.");
      if (line.text.find('=') != std::string::npos)
        origin.refuse(in_quotes(line.text) +
                      " does not start with \"set\".\n  Write \"set NAME = VALUE\". To go on with "
                      "the line before, end that one with \"\\\".");
      origin.refuse(
        fmt::format("{} is not a keyword; the nearest is \"{}\".\n  Start a comment "
                    "with \"#\". To go on with the line before, end that one with \"\\\".",
                    in_quotes(word),
                    nearest));
    }


    /// What the files of one case share while they are read.
    struct Reading
    {
      std::vector<Statement>    statements;
      std::vector<fs::path>     open_files; ///< the case, and the includes that led here
      unsigned int              n_files  = 0;
      std::vector<std::string> *includes = nullptr;
    };


    void
    read_lines(std::string_view   bytes,
               const fs::path    &file,
               const std::string &outer,
               Reading           &reading);


    fs::path
    identity(const fs::path &file)
    {
      std::error_code error;
      const fs::path  canonical = fs::canonical(file, error);
      return error ? file : canonical;
    }


    void
    include(const fs::path &file, const Line &line, const std::string &subsection, Reading &reading)
    {
      const Origin origin = {line.place, "include"};
      if (std::count(reading.open_files.begin(), reading.open_files.end(), identity(file)) > 0)
        origin.refuse(fmt::format("\"{}\" is already being read, so it would include itself "
                                  "without end.\n  Remove this line.",
                                  file.string()));
      if (reading.n_files > max_includes)
        origin.refuse(
          fmt::format("a case may include at most {} files.\n  Join some of them.", max_includes));
      if (reading.includes != nullptr)
        reading.includes->push_back(file);
      read_lines(read_file(file, origin), file, subsection, reading);
    }


    /// `outer` is the subsection that is open round this file's `include`, if any.
    void
    read_lines(const std::string_view bytes,
               const fs::path        &file,
               const std::string     &outer,
               Reading               &reading)
    {
      reading.open_files.push_back(identity(file));
      const unsigned int file_number = ++reading.n_files;
      const std::string  directory   = file.parent_path();

      std::string subsection = outer;
      std::string opened_at; // empty unless this file opened the subsection
      for (const Line &line : logical_lines(decode_text(bytes, file), file))
        {
          const auto [word, rest]   = split_first_word(line.text);
          const std::string keyword = lower_case(word);
          const std::size_t equals  = rest.find('=');

          if (keyword == "set" && equals != 0 && equals != std::string_view::npos)
            reading.statements.push_back({subsection,
                                          std::string(trim_blanks(rest.substr(0, equals))),
                                          std::string(trim_blanks(rest.substr(equals + 1))),
                                          line.place,
                                          directory,
                                          file_number});
          else if (keyword == "subsection" && !rest.empty())
            {
              if (!subsection.empty())
                Origin{line.place, subsection}.refuse(
                  "this subsection is still open, and "
                  "subsections do not nest.\n  Add \"end\" before this line.");
              subsection = rest;
              opened_at  = line.place;
              reading.statements.push_back(
                {subsection, "", "", line.place, directory, file_number});
            }
          else if (keyword == "end" && rest.empty())
            {
              if (opened_at.empty())
                Origin{line.place, ""}.refuse("this \"end\" closes no subsection of this file.\n"
                                              "  Remove it, or add the \"subsection\" line.");
              subsection.clear();
              opened_at.clear();
            }
          else if (keyword == "include" && !rest.empty())
            include(file.parent_path() / unquoted(rest), line, subsection, reading);
          else if (!word.empty())
            refuse_line(line);
        }

      if (!opened_at.empty())
        Origin{opened_at, subsection}.refuse(
          "this subsection is never closed.\n  Add \"end\" after its last line.");
      reading.open_files.pop_back();
    }
  } // namespace


  std::vector<Statement>
  read_statements(const std::string_view          bytes,
                  const std::string              &file,
                  std::vector<std::string> *const includes)
  {
    Reading reading;
    reading.includes = includes;
    read_lines(bytes, file, "", reading);
    return std::move(reading.statements);
  }


  void
  require_one_line(const std::string_view text, const Origin &origin)
  {
    if (std::any_of(
          text.begin(), text.end(), [](const unsigned char c) { return c < ' ' && c != '\t'; }))
      origin.refuse(
        "a setting has a line break or another control character.\n  Write it on one line.");
  }


  std::string
  escaped_line(const std::string_view line)
  {
    std::string text;
    for (const char c : line)
      text += c == '#' ? "\\#" : std::string(1, c);
    // A last backslash of the line's own survives if a second one continues to an empty line.
    return text + (!line.empty() && line.back() == '\\' ? "\\\n\n" : "\n");
  }


  std::pair<std::string_view, std::string_view>
  split_first_word(std::string_view text)
  {
    text             = trim_blanks(text);
    std::size_t size = 0;
    while (size < text.size() && !is_blank(first_character(text.substr(size))))
      size += first_character(text.substr(size)).size();
    return {text.substr(0, size), trim_blanks(text.substr(size))};
  }


  std::string
  unquoted(const std::string_view path)
  {
    using Quotes = std::pair<std::string_view, std::string_view>;
    for (const auto &[left, right] : {Quotes("\"", "\""), Quotes("'", "'"), Quotes("“", "”")})
      if (path.size() >= 2 * left.size() && first_character(path) == left &&
          last_character(path) == right)
        return std::string(path.substr(left.size(), path.size() - 2 * left.size()));
    return std::string(path);
  }
} // namespace fve
