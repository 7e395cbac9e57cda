#include "expression/graph.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <unordered_set>
#include <utility>

namespace fve
{
  namespace
  {
    /// By repeated squaring, which is fast and holds for a base of either sign.
    Expression
    integer_power(Graph &graph, Expression base, const int exponent)
    {
      Expression result = graph.constant(1);
      for (int n = std::abs(exponent); n > 0; n /= 2)
        {
          if (n % 2 == 1)
            result = graph.product(result, base);
          if (n > 1)
            base = graph.product(base, base);
        }
      return exponent < 0 ? graph.quotient(graph.constant(1), result) : result;
    }
  } // namespace


  Expression
  Graph::constant(const double value)
  {
    return insert({Operation::constant, {}, value});
  }


  Expression
  Graph::coordinate(const unsigned int d)
  {
    return insert({Operation::coordinate, {}, 0, d, 1U << d});
  }


  Expression
  Graph::field(const unsigned int index)
  {
    return insert({Operation::field, {}, 0, index, 0, true});
  }


  Expression
  Graph::cell_array(const unsigned int index)
  {
    return insert({Operation::field, {}, 0, index, 0, true, bit_of(Variable::element)});
  }


  void
  Graph::make_continuous(const unsigned int field, const unsigned int first_derivative)
  {
    field_derivatives[field] = first_derivative;
    derivatives.clear();
  }


  bool
  Graph::is_continuous_field(const Term &term) const
  {
    return term.operation == Operation::field && field_derivatives.count(term.index) > 0;
  }


  Expression
  Graph::variable(const Variable variable)
  {
    return insert({Operation::variable, {}, 0, unsigned(variable), 0, false, bit_of(variable)});
  }


  Expression
  Graph::variable(const CoupledVariable &variable)
  {
    return insert({Operation::variable,
                   {},
                   0,
                   n_variables + variable.index(),
                   0,
                   false,
                   bit_of(Variable::coupled)});
  }


  std::vector<CoupledVariable>
  Graph::coupled_variables(const std::vector<Expression> &nodes) const
  {
    const auto has_none = [&](const Expression f) { return !uses(f, Variable::coupled); };

    std::vector<CoupledVariable> found;
    for (const Expression part : subexpressions(nodes, has_none))
      if (terms[part].operation == Operation::variable && !has_none(part))
        {
          const unsigned int index = terms[part].index - n_variables;
          found.push_back({index / n_aspects, Aspect(index % n_aspects)});
        }
    return found;
  }


  Expression
  Graph::copy(const Graph                                   &other,
              const Expression                               node,
              const std::function<Expression(const Term &)> &field_for)
  {
    std::unordered_map<Expression, Expression> images;
    for (const Expression part : other.subexpressions({node}))
      {
        Term term = other[part];
        for (unsigned int i = 0; i < n_operands(term.operation); ++i)
          term.operands[i] = images.at(term.operands[i]);
        if (is_table(term.operation))
          {
            tables.push_back(other.table(term.index));
            term.index = tables.size() - 1;
          }
        images[part] = term.operation == Operation::field ? field_for(term) : insert(term);
      }
    return images.at(node);
  }


  unsigned int
  Graph::add_table(Piecewise function)
  {
    tables.push_back(std::make_shared<const Piecewise>(std::move(function)));
    return tables.size() - 1;
  }


  Expression
  Graph::look_up(const unsigned int table, const Expression argument)
  {
    const Piecewise &function = *tables.at(table);
    if (const auto value = constant_value(argument))
      return constant(function(*value));
    return insert(
      {function.is_in_steps() ? Operation::steps : Operation::table, {argument}, 0, table});
  }


  const std::shared_ptr<const Piecewise> &
  Graph::table(const unsigned int index) const
  {
    return tables.at(index);
  }


  Expression
  Graph::sum(const Expression a, const Expression b)
  {
    return apply(Operation::add, a, b);
  }


  Expression
  Graph::difference(const Expression a, const Expression b)
  {
    return apply(Operation::subtract, a, b);
  }


  Expression
  Graph::product(const Expression a, const Expression b)
  {
    return apply(Operation::multiply, a, b);
  }


  Expression
  Graph::quotient(const Expression a, const Expression b)
  {
    return apply(Operation::divide, a, b);
  }


  Expression
  Graph::power(const Expression base, const Expression exponent)
  {
    return apply(Operation::power, base, exponent);
  }


  Expression
  Graph::sign(const Expression a)
  {
    const Expression zero     = constant(0);
    const Expression positive = apply(Operation::less, zero, a);
    return difference(positive, apply(Operation::less, a, zero));
  }


  Expression
  Graph::select(Expression condition, const Expression a, const Expression b)
  {
    if (const auto value = constant_value(condition))
      return *value != 0 ? a : b;
    if (a == b)
      return a;
    // So that switches() finds the jump.
    if (!is_boolean(terms[condition].operation))
      condition = apply(Operation::not_equal, condition, constant(0));
    return insert({Operation::select, {condition, a, b}});
  }


  Expression
  Graph::apply(const Operation operation, const Expression a)
  {
    if (const auto value = constant_value(a))
      return constant(evaluate(operation, *value, 0));
    if (operation == Operation::negate && terms[a].operation == Operation::negate)
      return terms[a].operands[0];
    return insert({operation, {a}});
  }


  Expression
  Graph::apply(const Operation operation, Expression a, Expression b)
  {
    if (const auto simpler = simplify(operation, a, b))
      return *simpler;
    if ((operation == Operation::add || operation == Operation::multiply) && b < a)
      std::swap(a, b);
    return insert({operation, {a, b}});
  }


  std::optional<Expression>
  Graph::simplify(const Operation operation, const Expression a, const Expression b)
  {
    const std::optional<double> left  = constant_value(a);
    const std::optional<double> right = constant_value(b);
    if (left && right)
      return constant(evaluate(operation, *left, *right));

    switch (operation)
      {
        case Operation::add:
          if (left == 0. || right == 0.)
            return left ? b : a;
          break;
        case Operation::subtract:
          if (right == 0.)
            return a;
          break;
        case Operation::multiply:
          if (left == 0. || right == 1.)
            return a;
          if (left == 1. || right == 0.)
            return b;
          break;
        case Operation::divide:
          if (left == 0. || right == 1.)
            return a;
          break;
        case Operation::power:
          if (right == 0.5)
            return apply(Operation::sqrt, a);
          if (right && std::abs(*right) <= 64 && *right == std::floor(*right))
            return integer_power(*this, a, int(*right));
          break;
        default:
          break;
      }
    return std::nullopt;
  }


  Expression
  Graph::insert(Term term)
  {
    // By its bits, a constant NaN equals itself and -0 differs from 0.
    std::uint64_t bits = 0;
    std::memcpy(&bits, &term.value, sizeof(bits));
    const Key key = {std::uint64_t(term.operation) << 32 | term.operands[0],
                     std::uint64_t(term.operands[1]) << 32 | term.operands[2],
                     bits | term.index};

    const auto [entry, is_new] = nodes_by_key.try_emplace(key, Expression(terms.size()));
    if (is_new)
      {
        for (unsigned int i = 0; i < n_operands(term.operation); ++i)
          {
            term.coordinates |= terms[term.operands[i]].coordinates;
            term.uses_field |= terms[term.operands[i]].uses_field;
            term.variables |= terms[term.operands[i]].variables;
          }
        terms.push_back(term);
      }
    return entry->second;
  }


  std::optional<double>
  Graph::constant_value(const Expression node) const
  {
    if (terms[node].operation == Operation::constant)
      return terms[node].value;
    return std::nullopt;
  }


  bool
  Graph::uses(const Expression node, const Variable variable) const
  {
    return (terms[node].variables & bit_of(variable)) != 0;
  }


  Expression
  Graph::rewrite(const Expression node, const std::function<Expression(Expression)> &change)
  {
    std::unordered_map<Expression, Expression> images;
    for (const Expression part : subexpressions({node}))
      {
        const Term                term = terms[part];
        std::array<Expression, 3> operands{};
        for (unsigned int i = 0; i < n_operands(term.operation); ++i)
          operands[i] = images.at(term.operands[i]);
        images[part] = change(n_operands(term.operation) > 0 ? reapply(term, operands) : part);
      }
    return images.at(node);
  }


  Expression
  Graph::substitute(const Expression node, const Variable variable, const Expression replacement)
  {
    std::unordered_map<Expression, Expression> images;

    const auto is_unchanged = [&](const Expression f) { return !uses(f, variable); };
    const auto image_of     = [&](const Expression f) {
      const Term term = terms[f];
      if (is_unchanged(f) || term.operation == Operation::field)
        return f;
      if (term.operation == Operation::variable)
        return replacement;

      std::array<Expression, 3> operands{};
      for (unsigned int i = 0; i < n_operands(term.operation); ++i)
        operands[i] = images.at(term.operands[i]);
      return reapply(term, operands);
    };

    for (const Expression f : subexpressions({node}, is_unchanged))
      images.emplace(f, image_of(f));
    return images.at(node);
  }


  Expression
  Graph::reapply(const Term &term, const std::array<Expression, 3> &operands)
  {
    const auto [a, b, c] = operands;
    if (is_table(term.operation))
      return look_up(term.index, a);
    if (term.operation == Operation::select)
      return select(a, b, c);
    return n_operands(term.operation) == 1 ? apply(term.operation, a) : apply(term.operation, a, b);
  }


  Graph::Term
  Graph::operator[](const Expression node) const
  {
    return terms[node];
  }


  std::vector<Expression>
  Graph::switches(const std::vector<Expression> &nodes) const
  {
    return largest_parts(*this, nodes, [&](const Term &term) {
      return is_piecewise_constant(term.operation) && !is_continuous_field(term);
    });
  }


  std::vector<Expression>
  Graph::subexpressions(const std::vector<Expression>         &nodes,
                        const std::function<bool(Expression)> &is_leaf) const
  {
    // Depth first, on a stack of our own: a long sum is as deep as it is long.
    struct Visit
    {
      Expression node;
      bool       operands_done;
    };
    std::vector<Visit> stack;
    for (auto node = nodes.rbegin(); node != nodes.rend(); ++node)
      stack.push_back({*node, false});

    std::vector<Expression>        order;
    std::unordered_set<Expression> seen;
    while (!stack.empty())
      {
        const auto [node, operands_done] = stack.back();
        stack.pop_back();
        if (operands_done)
          order.push_back(node);
        else if (seen.insert(node).second)
          {
            stack.push_back({node, true});
            if (!is_leaf || !is_leaf(node))
              for (unsigned int i = n_operands(terms[node].operation); i-- > 0;)
                stack.push_back({terms[node].operands[i], false});
          }
      }
    return order;
  }


  std::vector<Expression>
  largest_parts(const Graph                                    &graph,
                const std::vector<Expression>                  &nodes,
                const std::function<bool(const Graph::Term &)> &is_wanted)
  {
    const auto              wanted = [&](const Expression node) { return is_wanted(graph[node]); };
    std::vector<Expression> parts  = graph.subexpressions(nodes, wanted);
    parts.erase(std::remove_if(parts.begin(), parts.end(), std::not_fn(wanted)), parts.end());
    return parts;
  }
} // namespace fve
