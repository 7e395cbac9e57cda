#pragma once

#include "expression/functions.h"
#include "expression/parser.h"

/// The parser's refusals. Each throws a SyntaxError that guesses what the user meant.
namespace fve::diagnosis
{
  /// `found` is where a number, a name or a bracket should be.
  [[noreturn]] void
  missing_value(const Token &found);

  /// `found` follows a complete value, and is no operator.
  [[noreturn]] void
  missing_operator(std::string_view text, const Token &found);

  /// `found` is where the partner of `opening`, a "(" or a "?", should be.
  [[noreturn]] void
  missing_partner(std::string_view text, const Token &opening, const Token &found);

  [[noreturn]] void
  unknown_variable(const Token &name, const Scope &scope);

  [[noreturn]] void
  unknown_function(const Token &name, const Scope &scope);

  [[noreturn]] void
  wrong_argument_count(const Token &name, unsigned int wanted, std::size_t count);

  [[noreturn]] void
  chained_comparison(const Token &second);

  [[noreturn]] void
  nested_too_deeply(const Token &found);
} // namespace fve::diagnosis
