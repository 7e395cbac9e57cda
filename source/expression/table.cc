#include "expression/table.h"

namespace fve
{
  Table::Table(Graph                                  &graph,
               std::vector<double>                     arguments,
               std::vector<double>                     values,
               const Interpolation                     interpolation,
               const std::optional<double>             period,
               const std::function<void(Piecewise &)> &finish)
    : graph(&graph)
    , start(arguments.front())
    , period(period)
  {
    if (period && arguments.back() < start + *period)
      {
        arguments.push_back(start + *period);
        values.push_back(values.front());
      }

    // The jumps become a table in steps, and are taken out of the rest.
    Piecewise   jumps{{}, {{0, 0, 0}}};
    std::size_t n      = 0;
    double      before = 0;
    for (std::size_t i = 0; i < arguments.size(); ++i)
      {
        const double value = values[i], so_far = jumps.pieces.back()[0];
        if (n > 0 && arguments[i] == arguments[n - 1])
          {
            jumps.knots.push_back(arguments[i]);
            jumps.pieces.push_back({so_far + value - before, 0, 0});
          }
        else
          {
            arguments[n] = arguments[i];
            values[n++]  = value - so_far;
          }
        before = value;
      }
    arguments.resize(n);
    values.resize(n);

    const auto add = [&](Piecewise part) {
      finish(part);
      integrals.push_back(graph.add_table(part.integral()));
      parts.push_back(graph.add_table(std::move(part)));
    };
    add(interpolate(arguments, values, interpolation));
    if (!jumps.knots.empty())
      add(std::move(jumps));
  }


  Expression
  Table::sum_of(const std::vector<unsigned int> &tables, const Expression argument) const
  {
    const Expression first = graph->look_up(tables.front(), argument);
    return tables.size() == 1 ? first : graph->sum(first, graph->look_up(tables.back(), argument));
  }


  std::pair<Expression, Expression>
  Table::wind(const Expression argument) const
  {
    const Expression length = graph->constant(period.value());
    const Expression turns =
      graph->apply(Operation::floor,
                   graph->quotient(graph->difference(argument, graph->constant(start)), length));
    return {turns, graph->difference(argument, graph->product(length, turns))};
  }


  Expression
  Table::value(const Expression argument) const
  {
    return sum_of(parts, period ? wind(argument).second : argument);
  }


  Expression
  Table::integral(const Expression argument) const
  {
    if (!period)
      return sum_of(integrals, argument);

    const auto [turns, within] = wind(argument);
    return graph->sum(sum_of(integrals, within),
                      graph->product(turns, sum_of(integrals, graph->constant(start + *period))));
  }
} // namespace fve
