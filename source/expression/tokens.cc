#include "expression/tokens.h"
#include "expression/wording.h"

#include <algorithm>
#include <charconv>

namespace fve
{
  namespace
  {
    bool
    is_name_character(const char c)
    {
      return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || is_digit(c);
    }


    /// The first byte from `position` on that fails the test.
    std::size_t
    skip(const std::string_view text, std::size_t position, bool (*test)(char))
    {
      while (position < text.size() && test(text[position]))
        ++position;
      return position;
    }


    bool
    is_one_of(const std::string_view text, const std::size_t position, const std::string_view set)
    {
      return position < text.size() && set.find(text[position]) != std::string_view::npos;
    }


    Token
    read_number(const std::string_view text, const std::size_t begin)
    {
      std::size_t end = skip(text, begin, is_digit);
      if (is_one_of(text, end, "."))
        end = skip(text, end + 1, is_digit);

      std::string digits(text.substr(begin, end - begin));
      if (is_one_of(text, end, "eEdD"))
        {
          const std::size_t first = end + 1 + is_one_of(text, end + 1, "+-");
          const std::size_t last  = skip(text, first, is_digit);
          if (last > first)
            {
              digits.append("e").append(text.substr(end + 1, last - end - 1));
              end = last;
            }
        }

      Token token = {Token::number, text.substr(begin, end - begin), begin};
      if (std::from_chars(digits.data(), digits.data() + digits.size(), token.value).ec !=
          std::errc())
        throw SyntaxError(begin,
                          in_quotes(token.text) + " is beyond double precision.",
                          "Keep numbers between 1e-308 and 1e308 in size.");
      return token;
    }
  } // namespace


  Token
  read_token(const std::string_view text, std::size_t position)
  {
    position = skip(text, position, [](const char c) { return c == ' ' || c == '\t'; });
    const std::string_view rest = text.substr(position);
    if (rest.empty())
      return {Token::end, rest, position};

    if (is_digit(rest[0]) || (rest.size() > 1 && rest[0] == '.' && is_digit(rest[1])))
      return read_number(text, position);
    if (is_name_character(rest[0]))
      return {Token::name, rest.substr(0, skip(rest, 0, is_name_character)), position};
    for (const std::string_view pair : {"**", "<=", ">=", "==", "!=", "&&", "||"})
      if (rest.substr(0, 2) == pair)
        return {Token::symbol, pair, position};
    return {Token::symbol, rest.substr(0, skip(rest, 1, continues_character)), position};
  }


  bool
  is_identifier(const std::string_view text)
  {
    return !text.empty() && !is_digit(text[0]) &&
           std::all_of(text.begin(), text.end(), is_name_character);
  }
} // namespace fve
