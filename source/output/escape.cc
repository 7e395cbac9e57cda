#include "formats/text.h"
#include "output/escape.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>

namespace fve
{
  namespace
  {
    std::string
    replace_characters(const std::string &text, const std::map<char, const char *> &replacements)
    {
      std::string result;
      for (const char c : text)
        if (const auto found = replacements.find(c); found != replacements.end())
          result += found->second;
        else
          result += c;
      return result;
    }
  } // namespace


  std::string
  escape_xml(const std::string &text)
  {
    std::string printable = as_utf8(text);
    for (char &c : printable)
      if (c != '\n' && static_cast<unsigned char>(c) < ' ')
        c = ' ';
    return replace_characters(printable,
                              {{'&', "&amp;"}, {'<', "&lt;"}, {'>', "&gt;"}, {'"', "&quot;"}});
  }


  std::string
  escape_latex(const std::string &text)
  {
    return replace_characters(text,
                              {{'\\', "\\textbackslash{}"},
                               {'~', "\\textasciitilde{}"},
                               {'^', "\\textasciicircum{}"},
                               {'<', "\\textless{}"},
                               {'>', "\\textgreater{}"},
                               {'|', "\\textbar{}"},
                               {'#', "\\#"},
                               {'$', "\\$"},
                               {'%', "\\%"},
                               {'&', "\\&"},
                               {'_', "\\_"},
                               {'{', "\\{"},
                               {'}', "\\}"}});
  }


  std::string
  csv_text(const std::string &text)
  {
    return '"' + replace_characters(text, {{'"', "\"\""}, {'\n', " "}}) + '"';
  }


  std::string
  csv_heading(const std::vector<std::string> &names)
  {
    std::vector<std::string> fields;
    fields.reserve(names.size());
    for (const std::string &name : names)
      fields.push_back(csv_text(name));
    return fmt::format("{}\n", fmt::join(fields, ","));
  }


  std::string
  csv_row(const std::vector<std::optional<double>> &numbers)
  {
    std::vector<std::string> fields;
    fields.reserve(numbers.size());
    for (const std::optional<double> &number : numbers)
      fields.push_back(number ? fmt::format("{}", *number) : "");
    return fmt::format("{}\n", fmt::join(fields, ","));
  }


  std::string
  escape_file_name(const std::string &name)
  {
    std::string result;
    for (const char c : name)
      if (const auto byte = static_cast<unsigned char>(c);
          byte < ' ' || std::string_view("/\\:*?\"<>|%").find(c) != std::string_view::npos)
        result += fmt::format("%{:02X}", byte);
      else
        result += c;
    return result;
  }
} // namespace fve
