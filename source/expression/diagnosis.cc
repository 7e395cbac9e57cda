#include "expression/diagnosis.h"
#include "expression/wording.h"

#include <fmt/format.h>

namespace fve::diagnosis
{
  namespace
  {
    /// Refuses a character that has no place in any expression.
    void
    check_character(const Token &token)
    {
      const std::string_view known = "+-*/^<>=&|?:(),;";
      if (token.kind != Token::symbol || token.text == "!=" ||
          known.find(token.text[0]) != std::string_view::npos)
        return;
      throw SyntaxError(token.position,
                        in_quotes(token.text) + " has no meaning in an expression.",
                        "Use round brackets and + - * / ^ < <= > >= == != && || ?:, without "
                        "quotes or units.");
    }
  } // namespace


  void
  missing_value(const Token &found)
  {
    check_character(found);
    throw SyntaxError(found.position,
                      found.kind == Token::end ?
                        "a value is missing." :
                        "a value is missing before " + in_quotes(found.text) + ".",
                      "Put a number, a name or a bracket there.");
  }


  void
  missing_operator(const std::string_view text, const Token &found)
  {
    check_character(found);
    const std::size_t at = found.position;

    if (found.text == "=")
      throw SyntaxError(at, "a single \"=\" does not compare.", "Write ==, <= or >=.");
    if (found.text == ")")
      throw SyntaxError(at, "this bracket closes none.", "Remove it, or add the \"(\".");
    if (found.text == ":")
      throw SyntaxError(
        at, "this \":\" follows no \"?\".", "Write condition ? a : b, or / to divide.");
    if (found.text == ";")
      throw SyntaxError(at,
                        "one value is wanted here, but \";\" starts another.",
                        "Remove it, or write a comma between numbers, definitions or arguments.");
    if (found.text == ",")
      {
        const bool in_number =
          at > 0 && is_digit(text[at - 1]) && at + 1 < text.size() && is_digit(text[at + 1]);
        throw SyntaxError(at,
                          in_number ? "there is a comma where a number should go on." :
                                      "one value is wanted here, but a comma starts another.",
                          "Write decimals with a point (0.04), and separate the entries of a "
                          "tensor or a map with \";\".");
      }
    if (equal_ignoring_case(found.text, "and") || equal_ignoring_case(found.text, "or"))
      throw SyntaxError(
        at, in_quotes(found.text) + " is not an operator.", "Write && for and, || for or.");
    throw SyntaxError(at,
                      "an operator is missing before " + in_quotes(found.text) + ".",
                      "Write a product with *, as in 2*x, separate the entries of a list, and "
                      "leave out units.");
  }


  void
  missing_partner(const std::string_view text, const Token &opening, const Token &found)
  {
    if (opening.text == "(" && found.kind == Token::end)
      throw SyntaxError(opening.position, "this bracket is never closed.", "Add the \")\".");
    if (opening.text == "?" && (found.kind == Token::end || found.text == ")" || found.text == ","))
      throw SyntaxError(opening.position, "this \"?\" has no \":\".", "Write condition ? a : b.");
    missing_operator(text, found);
  }


  void
  unknown_variable(const Token &name, const Scope &scope)
  {
    if (name.text == "z")
      throw SyntaxError(
        name.position, "there is no z in two dimensions.", "Use x and y, or set Dimension = 3.");
    if (find_function(name.text) != nullptr || scope.tables.count(name.text) > 0)
      throw SyntaxError(name.position,
                        in_quotes(name.text) + " is a function.",
                        fmt::format("Put its arguments in round brackets: {}(...).", name.text));

    std::vector<std::string> names;
    for (const auto &[variable, node] : scope.values)
      names.push_back(variable);
    throw SyntaxError(name.position,
                      in_quotes(name.text) + " is not defined.",
                      fmt::format("The nearest name is {}. Define your own in Definitions, before "
                                  "their first use.",
                                  in_quotes(nearest_name(name.text, names))));
  }


  void
  unknown_function(const Token &name, const Scope &scope)
  {
    if (scope.values.count(name.text) > 0)
      throw SyntaxError(
        name.position,
        in_quotes(name.text) + " is not a function.",
        "Write a product with *, and use a definition or a field without arguments.");
    if (name.text == "rand" || name.text == "rand_seed")
      throw SyntaxError(name.position,
                        "random numbers would make the run unrepeatable.",
                        "Put them in a file, and read that as a Field.");

    std::vector<std::string> names;
    for (const NamedFunction &function : named_functions())
      names.emplace_back(function.name);
    for (const auto &[table, index] : scope.tables)
      names.push_back(table);
    throw SyntaxError(name.position,
                      "there is no function " + in_quotes(name.text) + ".",
                      "The nearest name is " + in_quotes(nearest_name(name.text, names)) + ".");
  }


  void
  wrong_argument_count(const Token &name, const unsigned int wanted, const std::size_t count)
  {
    throw SyntaxError(
      name.position,
      fmt::format(
        "{} takes {} argument{}, not {}.", name.text, wanted, wanted == 1 ? "" : "s", count),
      "Separate arguments with commas, and write decimals with a point (0.5).");
  }


  void
  chained_comparison(const Token &second)
  {
    throw SyntaxError(second.position,
                      "a chain of comparisons would compare a result, 0 or 1, with the next value.",
                      "Write a < x && x < b.");
  }


  void
  nested_too_deeply(const Token &found)
  {
    throw SyntaxError(found.position,
                      fmt::format("the expression nests more than {} levels deep.", max_nesting),
                      "Name its parts in Definitions.");
  }
} // namespace fve::diagnosis
