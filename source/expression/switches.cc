#include "expression/enclosure.h"
#include "expression/switches.h"

#include <fmt/format.h>

#include <cmath>

namespace fve
{
  namespace
  {
    /// The most spans that are searched for a pulse at once. Without a limit, a condition that
    /// intervals never decide, such as t − t > 0, would be halved for ever.
    constexpr std::size_t max_doubtful_spans = 1 << 18;
    /// With more switches than any run can step through, they are no longer told apart.
    constexpr std::size_t max_spans = 1 << 22;

    /// Moments that are this close, relative to their size, are one.
    constexpr double rounding = 1e-15;


    bool
    is_of_time_alone(const Graph::Term &term)
    {
      return term.variables == bit_of(Variable::time) && term.coordinates == 0 && !term.uses_field;
    }


    /// Numbers the branches of a node, and tells which of them it may take in a span of time.
    class Branches
    {
    public:
      Branches(const Graph &graph, const Graph::Term &term)
        : operation(term.operation)
        , table(is_table(operation) ? graph.table(term.index) : nullptr)
        , operands(graph, {term.operands.begin(), term.operands.begin() + n_operands(operation)})
      {
      }

      Interval
      operator()(const Interval &span)
      {
        const std::vector<Interval> &values =
          operands.over({Interval{}, Interval{}, Interval{}, span});
        const Interval a = values[0], b = values.size() > 1 ? values[1] : Interval{};
        if (table)
          return {double(table->piece_at(a.lower)), double(table->piece_at(a.upper))};
        return enclose(is_piecewise_constant(operation) ? operation : Operation::less, a, b);
      }

      bool
      differ_at_ends(const Interval &span)
      {
        const double first = (*this)({span.lower, span.lower}).lower;
        return first != (*this)({span.upper, span.upper}).lower;
      }

    private:
      Operation                        operation;
      std::shared_ptr<const Piecewise> table;
      Enclosure                        operands;
    };


    /// Halves the run until each change of branch lies between two neighbouring numbers.
    void
    bracket(Branches branches, const Interval &run, std::vector<Interval> &brackets)
    {
      for (std::vector<Interval> spans = {run}; !spans.empty();)
        {
          std::vector<Interval> halves;
          for (const Interval &span : spans)
            {
              const double middle = span.lower + span.width() / 2;
              const bool   is_last =
                middle == span.lower || middle == span.upper || spans.size() > max_spans;
              if (branches(span).is_point() || ((is_last || spans.size() > max_doubtful_spans) &&
                                                !branches.differ_at_ends(span)))
                continue;
              if (is_last)
                brackets.push_back(span);
              else
                halves.insert(halves.end(), {{span.lower, middle}, {middle, span.upper}});
            }
          spans = std::move(halves);
        }
    }


    /// Joins those that only rounding keeps apart.
    std::vector<Interval>
    merged(std::vector<Interval> brackets)
    {
      std::sort(brackets.begin(), brackets.end(), [](const Interval &a, const Interval &b) {
        return a.lower < b.lower;
      });
      std::vector<Interval> result;
      for (const Interval &next : brackets)
        if (!result.empty() && next.lower - result.back().upper <= rounding * next.magnitude())
          result.back() = hull(result.back(), next);
        else
          result.push_back(next);
      return result;
    }


    /// The number that the user is likely to have typed: 0.3, not 0.30000000000000004.
    double
    roundest(const Interval &bracket)
    {
      double best = bracket.upper, time = bracket.lower;
      for (unsigned int i = 0; i < 8 && time < bracket.upper;
           ++i, time = std::nextafter(time, bracket.upper))
        if (fmt::formatted_size("{}", time) < fmt::formatted_size("{}", best))
          best = time;
      return best;
    }


    /// A continuous function changes far less across the bracket than across a wider span.
    bool
    jumps_across(Enclosure &function, const Interval &bracket, const double margin)
    {
      const auto   at     = [&](const double time) { return function.at({0, 0, 0, time}); };
      const double before = at(bracket.lower), change = at(bracket.upper) - before;
      const double wider = at(bracket.upper + margin) - at(bracket.lower - margin);
      return !(std::abs(change) <= 1e-12 * std::abs(before) + 1e-3 * std::abs(wider));
    }
  } // namespace


  std::vector<Switch>
  find_switches(const Graph                   &graph,
                const std::vector<Expression> &data,
                const double                   start,
                const double                   end)
  {
    const std::vector<Expression> parts = largest_parts(graph, data, is_of_time_alone);

    std::vector<Interval> brackets;
    for (const Expression node : graph.subexpressions(parts))
      if (has_branches(graph[node].operation) || is_table(graph[node].operation))
        bracket(Branches(graph, graph[node]), {start, end}, brackets);

    std::vector<Enclosure> rough_parts;
    for (const Expression part : parts)
      if (!graph.switches({part}).empty())
        rough_parts.emplace_back(graph, std::vector{part});

    std::vector<Switch> switches;
    for (const Interval &span : merged(std::move(brackets)))
      if (const double slack = rounding * span.magnitude();
          span.lower > start + slack && span.upper < end - slack)
        {
          const double margin = 1e-9 * std::max(span.magnitude(), end - start);
          const auto   jumps  = [&](Enclosure &part) { return jumps_across(part, span, margin); };
          switches.push_back(
            {roundest(span), std::any_of(rough_parts.begin(), rough_parts.end(), jumps)});
        }
    return switches;
  }
} // namespace fve
