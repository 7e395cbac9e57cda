#pragma once

#include "expression/operation.h"
#include "expression/piecewise.h"
#include "expression/variable.h"

#include <boost/container_hash/hash.hpp>

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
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
      unsigned int              index = 0; ///< of a coordinate, a field, a variable or a table

      unsigned int coordinates = 0; ///< bit d is set if coordinate d occurs in the expression
      bool         uses_field  = false;
      unsigned int variables   = 0; ///< likewise, a bit for each Variable
    };

    Expression
    constant(double value);

    Expression
    coordinate(unsigned int d);

    /// The field with this position in the list that Program is given.
    Expression
    field(unsigned int index);

    /// A field that is `by_element`, and so uses Variable::element.
    Expression
    cell_array(unsigned int index);

    /// Says that a field is continuous. Its derivatives by x, y and z are the three fields from
    /// `first_derivative` on.
    void
    make_continuous(unsigned int field, unsigned int first_derivative);

    Expression
    variable(Variable variable);

    /// Its index as a variable counts on from `n_variables`.
    Expression
    variable(const CoupledVariable &variable);

    std::vector<CoupledVariable>
    coupled_variables(const std::vector<Expression> &nodes) const;

    /// An expression of another graph. `field_for(term)` stands for each of its fields.
    Expression
    copy(const Graph                                   &other,
         Expression                                     node,
         const std::function<Expression(const Term &)> &field_for);

    /// Keeps a function that is continuous or in steps, and returns its index.
    unsigned int
    add_table(Piecewise function);

    /// The table with this index, at `argument`.
    Expression
    look_up(unsigned int table, Expression argument);

    const std::shared_ptr<const Piecewise> &
    table(unsigned int index) const;

    /// The index of a table's derivative.
    unsigned int
    table_derivative(unsigned int index);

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

    /// Exact. Comparisons, rounding and fields that are not continuous have the derivative zero.
    Expression
    derivative(Expression node, unsigned int d);

    /// With the coordinates and the other variables held fixed.
    Expression
    derivative(Expression node, Variable variable);

    bool
    uses(Expression node, Variable variable) const;

    /// The expression with `replacement` wherever the variable stands.
    Expression
    substitute(Expression node, Variable variable, Expression replacement);

    /// Builds the expression anew from its leaves up, with `change(part)` in place of each part.
    Expression
    rewrite(Expression node, const std::function<Expression(Expression)> &change);

    /// What a term's operation makes of other operands. It must have some.
    Expression
    reapply(const Term &term, const std::array<Expression, 3> &operands);

    std::optional<double>
    constant_value(Expression node) const;

    /// The piecewise constant parts of these expressions: where none of them changes (fields,
    /// comparisons, floor, tables in steps, ...), the expressions are continuous, but for poles and
    /// the branch cut of atan2.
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

    bool
    is_continuous_field(const Term &term) const;

    /// The node for this term, new only if there is none yet.
    Expression
    insert(Term term);

    /// An existing or cheaper node with the same value, if one is obvious.
    std::optional<Expression>
    simplify(Operation operation, Expression a, Expression b);

    /// `argument` is a coordinate or a variable.
    Expression
    derivative_by(Expression node, Expression argument);

    std::vector<Term>                                     terms;
    std::unordered_map<Key, Expression, boost::hash<Key>> nodes_by_key;
    std::vector<std::shared_ptr<const Piecewise>>         tables;

    /// By argument, then by node.
    std::unordered_map<Expression, std::unordered_map<Expression, Expression>> derivatives;
    std::unordered_map<unsigned int, unsigned int> table_derivatives, field_derivatives;
  };


  /// The largest subexpressions that satisfy `is_wanted`, each once.
  std::vector<Expression>
  largest_parts(const Graph                                    &graph,
                const std::vector<Expression>                  &nodes,
                const std::function<bool(const Graph::Term &)> &is_wanted);
} // namespace fve
