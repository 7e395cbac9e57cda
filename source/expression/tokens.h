#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

namespace fve
{
  /// A fault in an expression. what() is the cause.
  struct SyntaxError : std::runtime_error
  {
    SyntaxError(const std::size_t position, const std::string &cause, std::string advice)
      : std::runtime_error(cause)
      , position(position)
      , advice(std::move(advice))
    {
    }

    std::size_t position; ///< in bytes, from the start of the expression
    std::string advice;
  };


  struct Token
  {
    enum Kind
    {
      number,
      name,
      symbol, ///< an operator, or any other character
      end
    };

    Kind             kind = end;
    std::string_view text;
    std::size_t      position = 0;
    double           value    = 0; ///< of a number
  };


  /// The first token at or after this byte.
  Token
  read_token(std::string_view text, std::size_t position);

  /// ASCII letters, digits and _, with no digit first.
  bool
  is_identifier(std::string_view text);

  constexpr bool
  is_digit(const char c)
  {
    return c >= '0' && c <= '9';
  }
} // namespace fve
