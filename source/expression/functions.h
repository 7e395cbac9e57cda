#pragma once

#include "expression/graph.h"

#include <string_view>
#include <vector>

namespace fve
{
  /// A function of the expression language.
  struct NamedFunction
  {
    std::string_view name;
    unsigned int     n_arguments; ///< 0: one or more
    Expression (*build)(Graph &graph, const std::vector<Expression> &arguments);
  };


  const std::vector<NamedFunction> &
  named_functions();

  /// In any letter case. Null if there is none.
  const NamedFunction *
  find_function(std::string_view name);

  /// Truth as `if`, `&` and `|` see it: FunctionParser rounds their arguments first.
  Expression
  rounds_to_nonzero(Graph &graph, Expression a);
} // namespace fve
