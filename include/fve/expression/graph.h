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
  using Node = unsigned int;


  /// All expressions of a run. Equal subexpressions are one node, and constants are folded.
  class Graph
  {
  public:
    /// What a node stands for.
    struct Term
    {
      Operation           operation = Operation::constant;
      std::array<Node, 3> operands{};
      double              value = 0; ///< of a constant
      unsigned int        index = 0; ///< of a coordinate or a field

      unsigned int coordinates = 0; ///< bit d is set if coordinate d occurs in the expression
      bool         uses_field  = false;
    };

    Node
    constant(double value);

    Node
    coordinate(unsigned int d);

    /// The field with this position in the list that Program is given.
    Node
    field(unsigned int index);

    Node
    sum(Node a, Node b);

    Node
    difference(Node a, Node b);

    Node
    product(Node a, Node b);

    Node
    quotient(Node a, Node b);

    Node
    power(Node base, Node exponent);

    /// -1, 0 or 1.
    Node
    sign(Node a);

    /// `a` where the condition is not zero, else `b`. The other one need not be finite.
    Node
    select(Node condition, Node a, Node b);

    /// Any operation with one operand.
    Node
    apply(Operation operation, Node a);

    /// Any operation with two operands.
    Node
    apply(Operation operation, Node a, Node b);

    /// Exact. Fields, comparisons and rounding have the derivative zero.
    Node
    derivative(Node node, unsigned int d);

    std::optional<double>
    constant_value(Node node) const;

    /// The piecewise constant parts of these expressions: where none of them changes (fields,
    /// comparisons, floor, sign, ...), the expressions are continuous, but for poles and the
    /// branch cut of atan2.
    std::vector<Node>
    switches(const std::vector<Node> &nodes) const;

    /// A copy, since making a node may move the others.
    Term
    operator[](Node node) const;

    /// These nodes and their subexpressions, each once and after its operands. The search does
    /// not go below a node for which `is_leaf` holds.
    std::vector<Node>
    subexpressions(const std::vector<Node>         &nodes,
                   const std::function<bool(Node)> &is_leaf = {}) const;

  private:
    using Key = std::array<std::uint64_t, 3>;

    struct KeyHash
    {
      std::size_t
      operator()(const Key &key) const;
    };

    /// The node for this term, new only if there is none yet.
    Node
    insert(Term term);

    /// An existing or cheaper node with the same value, if one is obvious.
    std::optional<Node>
    simplify(Operation operation, Node a, Node b);

    std::vector<Term>                             terms;
    std::unordered_map<Key, Node, KeyHash>        nodes_by_key;
    std::array<std::unordered_map<Node, Node>, 3> derivatives;
  };
} // namespace fve
