#pragma once

#include <fve/expression/operation.h>

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <unordered_map>
#include <vector>

namespace fve
{
  /// An expression: an index into a Graph.
  using Expression = unsigned int;


  /// All expressions of a run. Equal subexpressions are one node, and constants are folded.
  class Graph
  {
  public:
    /// What a node stands for.
    struct Term
    {
      Operation                 operation = Operation::constant;
      std::array<Expression, 3> operands{};
      double                    value = 0; ///< of a constant
      unsigned int              index = 0; ///< of a coordinate or a field

      unsigned int coordinates = 0; ///< bit d is set if coordinate d occurs in the expression
      bool         uses_field  = false;
    };

    Expression
    constant(double value);

    Expression
    coordinate(unsigned int d);

    /// The field with this position in the list that Program is given.
    Expression
    field(unsigned int index);

    Expression
    sum(Expression a, Expression b);

    Expression
    difference(Expression a, Expression b);

    Expression
    product(Expression a, Expression b);

    Expression
    quotient(Expression a, Expression b);

    Expression
    power(Expression base, Expression exponent);

    /// -1, 0 or 1.
    Expression
    sign(Expression a);

    /// `a` where the condition is not zero, else `b`. The other one need not be finite.
    Expression
    select(Expression condition, Expression a, Expression b);

    /// Any operation with one operand.
    Expression
    apply(Operation operation, Expression a);

    /// Any operation with two operands.
    Expression
    apply(Operation operation, Expression a, Expression b);

    /// Exact. Fields, comparisons and rounding have the derivative zero.
    Expression
    derivative(Expression node, unsigned int d);

    std::optional<double>
    constant_value(Expression node) const;

    /// The piecewise constant parts of these expressions: where none of them changes (fields,
    /// comparisons, floor, sign, ...), the expressions are continuous, but for poles and the
    /// branch cut of atan2.
    std::vector<Expression>
    switches(const std::vector<Expression> &nodes) const;

    /// A copy, since making a node may move the others.
    Term
    operator[](Expression node) const;

    /// These nodes and their subexpressions, each once and after its operands. The search does
    /// not go below a node for which `is_leaf` holds.
    std::vector<Expression>
    subexpressions(const std::vector<Expression>         &nodes,
                   const std::function<bool(Expression)> &is_leaf = {}) const;

  private:
    using Key = std::array<std::uint64_t, 3>;

    struct KeyHash
    {
      std::size_t
      operator()(const Key &key) const;
    };

    /// The node for this term, new only if there is none yet.
    Expression
    insert(Term term);

    /// An existing or cheaper node with the same value, if one is obvious.
    std::optional<Expression>
    simplify(Operation operation, Expression a, Expression b);

    std::vector<Term>                                         terms;
    std::unordered_map<Key, Expression, KeyHash>              nodes_by_key;
    std::array<std::unordered_map<Expression, Expression>, 3> derivatives;
  };
} // namespace fve
