#pragma once

#include "expression/graph.h"
#include "expression/tokens.h"

#include <functional>
#include <map>
#include <string>
#include <string_view>

namespace fve
{
  /// The deepest that brackets, calls, powers and ?: may nest. It keeps the parser's stack small.
  constexpr unsigned int max_nesting = 500;

  /// The names that an expression may use.
  struct Scope
  {
    std::map<std::string, Expression, std::less<>> values;
    /// Functions of one argument, each with its index in the Graph.
    std::map<std::string, std::function<Expression(Expression)>, std::less<>> tables;

    /// Functions that read the text between their brackets themselves. A table hides one.
    std::map<std::string, std::function<Expression(std::string_view)>, std::less<>> readers;
  };


  /// The coordinates of this dimension, pi and e.
  Scope
  standard_scope(Graph &graph, unsigned int dim);

  /// Reads one expression in the language of deal.II's FunctionParser, or throws a SyntaxError.
  Expression
  parse_expression(std::string_view text, const Scope &scope, Graph &graph);
} // namespace fve
