#pragma once

#include <optional>
#include <vector>

namespace fve
{
  /// An expression: an index into a Graph.
  using Node = unsigned int;


  /// All expressions of a run. Equal subexpressions are one node, and constants are folded.
  class Graph
  {
  public:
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

    /// Exact. Fields, comparisons and rounding have the derivative zero.
    Node
    derivative(Node node, unsigned int d);

    std::optional<double>
    constant_value(Node node) const;

    /// The piecewise constant parts of these expressions: where none of them changes (fields,
    /// comparisons, floor, sign, ...), the expressions are continuous.
    std::vector<Node>
    switches(const std::vector<Node> &nodes) const;
  };
} // namespace fve
