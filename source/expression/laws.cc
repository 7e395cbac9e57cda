#include "expression/enclosure.h"
#include "expression/laws.h"
#include "expression/symbol.h"

#include <cmath>

namespace fve
{
  namespace
  {
    using Fields = std::vector<std::shared_ptr<const Field>>;

    /// Holds all values of f, for any arguments.
    Interval
    all_values(const Symbol &f, const Fields &fields)
    {
      constexpr Interval all{-HUGE_VAL, HUGE_VAL};
      Enclosure          enclosure(*f.graph, {f.node}, fields);
      enclosure.variables.fill(all);
      return enclosure.over({all, all, all, all})[0];
    }


    /// Whether both vanish at the same u, as in u / (exp(u) − 1). It is tried at one place.
    bool
    share_a_root(const Symbol &a, const Symbol &b, const Fields &fields)
    {
      const auto value = [&](const Symbol &f) {
        return std::abs(Enclosure(*f.graph, {f.node}, fields).at({0.31, 0.47, 0.59, 0.73}));
      };
      for (const std::optional<Symbol> &root :
           {std::optional(a.constant(0)), linear_root(a), linear_root(b)})
        if (root && value(a.at(*root)) <= 1e-14 * value(a.at(*root + a.constant(1))) &&
            value(b.at(*root)) <= 1e-14 * value(b.at(*root + a.constant(1))))
          return true;
      return false;
    }


    /// The factors of the laws' denominators that change sign with u.
    std::vector<Symbol>
    find_denominators(Graph &graph, const Expressions &laws, const Fields &fields)
    {
      // Denominators inside an `if` in u are skipped: its condition is taken to keep u off them.
      const auto is_guarded = [&](const Expression f) {
        return graph[f].operation == Operation::select &&
               graph.uses(graph[f].operands[0], Variable::solution);
      };
      const auto is_factor = [&](const Expression f) {
        return graph[f].operation != Operation::multiply && graph[f].operation != Operation::abs;
      };

      std::vector<Symbol> denominators;
      for (const Expression part : parts_in_solution(graph, laws, is_guarded))
        if (const Graph::Term term = graph[part]; term.operation == Operation::divide)
          for (const Expression node : parts_in_solution(graph, {term.operands[1]}, is_factor))
            if (const Symbol factor{&graph, node}; is_factor(node))
              if (const Interval values = all_values(factor, fields);
                  values.lower < 0 && values.upper > 0 &&
                  !share_a_root({&graph, term.operands[0]}, factor, fields))
                denominators.push_back(factor);
      return denominators;
    }
  } // namespace


  Expression
  spread_switches(Graph &graph, const Expression law, const Fields &fields)
  {
    const Symbol zero{&graph, graph.constant(0)}, one = zero.constant(1);
    const Symbol width{&graph, graph.variable(Variable::switch_width)};

    const auto width_of = [&](const Symbol &f) { return width * f.slope().apply(Operation::abs); };
    const auto ramp     = [&](const Symbol &height, const Symbol &full) {
      return choose(zero < height, choose(height < full, height / full, one), zero);
    };

    std::unordered_map<Expression, Expression> images;
    const auto                                 image_of = [&](const Expression f) -> Symbol {
      return {&graph, images.count(f) > 0 ? images.at(f) : f};
    };
    // A condition's smoothed truth value, between 0 and 1.
    const auto truth_of = [&](const Expression f) {
      return is_boolean(graph[f].operation) ? image_of(f) :
                                              image_of(f).apply(Operation::not_equal, zero);
    };

    const auto spread = [&](const Expression f) -> Symbol {
      const Graph::Term term = graph[f];
      if (n_operands(term.operation) == 0)
        return {&graph, f};
      const auto [first, second, third] = term.operands;
      const Symbol a = image_of(first), b = image_of(second), c = image_of(third);
      const Symbol sharp{&graph, graph.reapply(term, {a.node, b.node, c.node})};

      switch (term.operation)
        {
          case Operation::less:
            return ramp(b - a, width_of(b - a));
          case Operation::less_equal:
            return one - ramp(a - b, width_of(a - b));

          case Operation::logical_and:
            return truth_of(first) * truth_of(second);
          case Operation::logical_or:
            return truth_of(first).apply(Operation::max, truth_of(second));
          case Operation::floor:
            return sharp - ramp(sharp + one - a, width_of(a)) + one;
          case Operation::steps:
            {
              const unsigned int integral = graph.add_table(graph.table(term.index)->integral());
              const Symbol       full     = width_of(a);
              const Symbol       before{&graph, graph.look_up(term.index, (a - full).node)};
              const Symbol       area = Symbol{&graph, graph.look_up(integral, a.node)} -
                                  Symbol{&graph, graph.look_up(integral, (a - full).node)};
              return choose(sharp.apply(Operation::equal, before), sharp, area / full);
            }
          case Operation::sqrt:
          case Operation::power:
            {
              if (!a.uses_solution() || all_values({&graph, first}, fields).lower >= 0)
                return sharp;
              const Symbol full = width_of(a),
                           at_full{&graph, graph.reapply(term, {full.node, b.node})};
              return choose(a.apply(Operation::abs) < full, a * (at_full / full), sharp);
            }
          case Operation::select:
            return !a.uses_solution() ?
                     sharp :
                     choose(zero < a, choose(a < one, finite_or(c + a * (b - c), b), b), c);
          default:
            return sharp;
        }
    };
    for (const Expression part : parts_in_solution(graph, {law}))
      images[part] = spread(part).node;
    return image_of(law).node;
  }


  Expression
  positive_part(Graph &graph, const Expression law)
  {
    const Symbol f{&graph, law}, zero = f.constant(0);
    return f.uses_solution() ? choose(zero < f, f, zero).node : law;
  }


  std::optional<Expression>
  side_of_poles(Graph &graph, const std::vector<Expression> &laws, const Fields &fields)
  {
    const std::vector<Symbol> denominators = find_denominators(graph, laws, fields);
    if (denominators.empty())
      return std::nullopt;

    Symbol side = denominators[0].constant(0);
    for (const Symbol &denominator : denominators)
      side = 2 * side + (denominator < side.constant(0));
    return side.node;
  }


  bool
  are_steep(Graph &graph, const std::vector<Expression> &laws, const Fields &fields)
  {
    for (const Expression part : parts_in_solution(graph, laws))
      if (const Graph::Term term = graph[part];
          is_piecewise_constant(term.operation) ||
          (is_root(graph, part) && all_values({&graph, term.operands[0]}, fields).contains(0) &&
           (term.operation == Operation::sqrt ||
            all_values({&graph, term.operands[1]}, fields).lower < 1)))
        return true;
    return side_of_poles(graph, laws, fields).has_value();
  }
} // namespace fve
