#pragma once

#include "expression/graph.h"

#include <algorithm>
#include <cmath>

// For code that rewrites laws of u.

namespace fve
{
  using Expressions = std::vector<Expression>;


  /// Arithmetic on a graph's nodes, so that formulas read as such.
  struct Symbol
  {
    Graph     *graph;
    Expression node;

    Symbol
    constant(const double value) const
    {
      return {graph, graph->constant(value)};
    }

    Symbol
    apply(const Operation operation) const
    {
      return {graph, graph->apply(operation, node)};
    }

    Symbol
    apply(const Operation operation, const Symbol &b) const
    {
      return {graph, graph->apply(operation, node, b.node)};
    }

    Symbol
    slope(const Variable variable = Variable::solution) const
    {
      return {graph, graph->derivative(node, variable)};
    }

    /// With this in place of u.
    Symbol
    at(const Symbol &value) const
    {
      return {graph, graph->substitute(node, Variable::solution, value.node)};
    }

    bool
    uses_solution() const
    {
      return graph->uses(node, Variable::solution);
    }
  };


  inline Symbol
  operator+(const Symbol &a, const Symbol &b)
  {
    return a.apply(Operation::add, b);
  }

  inline Symbol
  operator-(const Symbol &a, const Symbol &b)
  {
    return a.apply(Operation::subtract, b);
  }

  inline Symbol
  operator*(const Symbol &a, const Symbol &b)
  {
    return a.apply(Operation::multiply, b);
  }

  inline Symbol
  operator*(const double a, const Symbol &b)
  {
    return b.constant(a) * b;
  }

  inline Symbol
  operator/(const Symbol &a, const Symbol &b)
  {
    return a.apply(Operation::divide, b);
  }

  inline Symbol
  operator<(const Symbol &a, const Symbol &b)
  {
    return a.apply(Operation::less, b);
  }

  inline Symbol
  choose(const Symbol &condition, const Symbol &a, const Symbol &b)
  {
    return {a.graph, a.graph->select(condition.node, a.node, b.node)};
  }

  inline Symbol
  finite_or(const Symbol &a, const Symbol &otherwise)
  {
    return choose(a.apply(Operation::abs) < a.constant(HUGE_VAL), a, otherwise);
  }


  /// The subexpressions that use u, each after its operands.
  inline Expressions
  parts_in_solution(const Graph                           &graph,
                    const Expressions                     &laws,
                    const std::function<bool(Expression)> &is_leaf = {})
  {
    const auto is_fixed = [&](const Expression f) { return !graph.uses(f, Variable::solution); };

    Expressions parts = graph.subexpressions(
      laws, [&](const Expression f) { return is_fixed(f) || (is_leaf && is_leaf(f)); });
    parts.erase(std::remove_if(parts.begin(), parts.end(), is_fixed), parts.end());
    return parts;
  }


  inline bool
  is_root(const Graph &graph, const Expression f)
  {
    return (graph[f].operation == Operation::sqrt || graph[f].operation == Operation::power) &&
           graph.uses(graph[f].operands[0], Variable::solution);
  }


  /// The u at which a function vanishes, if it is linear in u.
  inline std::optional<Symbol>
  linear_root(const Symbol &f)
  {
    const Symbol zero = f.constant(0), slope = f.slope();
    if (slope.uses_solution() || slope.node == zero.node)
      return std::nullopt;
    for (const Expression part : parts_in_solution(*f.graph, {f.node}))
      if (has_branches((*f.graph)[part].operation))
        return std::nullopt;
    return finite_or(zero - f.at(zero) / slope, zero);
  }
} // namespace fve
