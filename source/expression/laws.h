#pragma once

#include "expression/field.h"
#include "expression/graph.h"

// A *law* is an expression that uses u. This finds where it is steep, and makes of it what a
// scheme can work with.

namespace fve
{
  /// Turns each jump in u into a ramp that is Variable::switch_width wide. At the threshold itself
  /// the law keeps its value, so a decay that stops at zero leaves nothing below zero. A root is a
  /// straight line within that width of its end, as rounding may take u beyond.
  Expression
  spread_switches(Graph                                           &graph,
                  Expression                                       law,
                  const std::vector<std::shared_ptr<const Field>> &fields);


  /// Zero where the law is negative or not a number.
  Expression
  positive_part(Graph &graph, Expression law);


  /// A number that changes whenever u passes a pole of the laws. Empty if they have none.
  std::optional<Expression>
  side_of_poles(Graph                                           &graph,
                const std::vector<Expression>                   &laws,
                const std::vector<std::shared_ptr<const Field>> &fields);


  /// Whether the slope of some law has no bound: at a jump, a pole or the zero of a root.
  bool
  are_steep(Graph                                           &graph,
            const std::vector<Expression>                   &laws,
            const std::vector<std::shared_ptr<const Field>> &fields);
} // namespace fve
