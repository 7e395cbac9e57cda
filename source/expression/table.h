#pragma once

#include "expression/graph.h"

namespace fve
{
  /// A Table, as expressions call it.
  class Table
  {
  public:
    /// An argument that comes twice makes a jump. `finish` gets each Piecewise that it is made of.
    Table(Graph                                  &graph,
          std::vector<double>                     arguments,
          std::vector<double>                     values,
          Interpolation                           interpolation,
          std::optional<double>                   period,
          const std::function<void(Piecewise &)> &finish);

    Expression
    value(Expression argument) const;

    /// From the first row.
    Expression
    integral(Expression argument) const;

  private:
    Expression
    sum_of(const std::vector<unsigned int> &tables, Expression argument) const;

    /// How many whole periods lie between the first row and the argument, and the argument less
    /// those.
    std::pair<Expression, Expression>
    wind(Expression argument) const;

    Graph                *graph;
    double                start;
    std::optional<double> period;

    /// Of the graph's tables, which are continuous or in steps.
    std::vector<unsigned int> parts, integrals;
  };
} // namespace fve
