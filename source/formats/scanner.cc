#include "formats/scanner.h"
#include "formats/text.h"

#include <fmt/format.h>

#include <charconv>
#include <limits>

namespace fve
{
  namespace
  {
    bool
    is_space(const char c)
    {
      return c == ' ' || (c >= '\t' && c <= '\r');
    }


    std::string_view
    first_word(const std::string_view text)
    {
      std::size_t begin = 0;
      while (begin < text.size() && is_space(text[begin]))
        ++begin;
      std::size_t end = begin;
      while (end < text.size() && !is_space(text[end]))
        ++end;
      return text.substr(begin, end - begin);
    }
  } // namespace


  Scanner::Scanner(const std::string_view bytes,
                   std::string            file,
                   const bool             binary,
                   const unsigned int     first_line)
    : binary(binary)
    , rest(bytes)
    , file(std::move(file))
    , next_line(first_line)
    , last_line(first_line)
  {
  }


  bool
  Scanner::at_end() const
  {
    return std::all_of(rest.begin(), rest.end(), is_space);
  }


  std::string_view
  Scanner::word()
  {
    const std::string_view result = first_word(rest);
    if (result.empty())
      refuse_cut_off();
    next_line += std::count(rest.data(), result.data(), '\n');
    last_line = next_line;
    rest.remove_prefix(result.data() + result.size() - rest.data());
    return result;
  }


  std::string
  Scanner::peek() const
  {
    return lower_case(first_word(rest));
  }


  bool
  Scanner::accept(const std::string_view keyword)
  {
    if (peek() != lower_case(keyword))
      return false;
    word();
    return true;
  }


  void
  Scanner::expect(const std::string_view keyword)
  {
    if (const std::string_view found = word(); lower_case(found) != lower_case(keyword))
      refuse(fmt::format("Expected {} but found {}. A count above may be wrong: export the mesh "
                         "again.",
                         keyword,
                         excerpt(found)));
  }


  std::string_view
  Scanner::rest_of_line()
  {
    if (rest.empty())
      refuse_cut_off();
    const std::string_view result = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(result.size() + 1, rest.size()));
    last_line = next_line++;
    return trim(result);
  }


  std::string_view
  Scanner::filled_line()
  {
    std::string_view result;
    while (result.empty())
      result = rest_of_line();
    return result;
  }


  void
  Scanner::end_line()
  {
    if (const std::string_view extra = rest.empty() ? "" : rest_of_line(); !extra.empty())
      refuse(fmt::format("The line should end before {}. It, or the line above, has the wrong "
                         "number of entries.",
                         excerpt(extra)));
  }


  void
  Scanner::end_record()
  {
    if (!binary)
      end_line();
  }


  std::int64_t
  Scanner::integer()
  {
    return to_integer(word());
  }


  std::size_t
  Scanner::count()
  {
    const std::int64_t n = integer();
    if (n < 0)
      refuse(fmt::format("The count {} is negative. Export the mesh again.", n));
    return n;
  }


  double
  Scanner::number()
  {
    return to_real(word());
  }


  double
  Scanner::number_or_gap()
  {
    const std::string_view text = word();
    if (const std::optional<double> result = to_number(text))
      return *result;
    const std::string lower  = lower_case(text);
    const bool        is_gap = lower.find("nan") != lower.npos || lower.find("inf") != lower.npos;
    return is_gap ? std::numeric_limits<double>::quiet_NaN() : to_real(text);
  }


  std::int64_t
  Scanner::to_integer(const std::string_view text) const
  {
    std::int64_t      result = 0;
    const char *const end    = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, result);
    if (error != std::errc() || stop != end)
      refuse(fmt::format("Expected a whole number but found {}. An entry may be missing, or a "
                         "count above wrong: export the mesh again.",
                         excerpt(text)));
    return result;
  }


  double
  Scanner::to_real(const std::string_view text) const
  {
    const std::optional<double> result = to_number(text);
    if (!result)
      refuse(fmt::format("Expected a finite number but found {}. {}",
                         excerpt(text),
                         text.find(',') == text.npos ? "Correct it, or export the mesh again." :
                                                       "Write decimals with a point."));
    return *result;
  }


  void
  Scanner::skip_comments()
  {
    while (starts_with(first_word(rest), "#"))
      filled_line();
  }


  unsigned int
  Scanner::line() const
  {
    return binary ? 0 : last_line;
  }


  void
  Scanner::refuse(const std::string &cause) const
  {
    refuse_file(file, line(), cause);
  }


  void
  Scanner::refuse_cut_off() const
  {
    refuse("The file ends too early: it is cut off, or a count in it is too large. Copy or export "
           "it again.");
  }
} // namespace fve
