#include "expression/graph.h"

#include <cmath>
#include <stdexcept>

namespace fve
{
  namespace
  {
    /// f'(a), for the node f = f(a).
    Expression
    outer_derivative(Graph &graph, const Expression f)
    {
      const Expression a   = graph[f].operands[0];
      const Expression one = graph.constant(1);

      const auto of_a   = [&](const Operation operation) { return graph.apply(operation, a); };
      const auto square = [&](const Expression b) { return graph.product(b, b); };
      const auto root   = [&](const Expression b) { return graph.apply(Operation::sqrt, b); };
      const auto minus  = [&](const Expression b) { return graph.apply(Operation::negate, b); };
      const auto over   = [&](const double c, const Expression b) {
        return graph.quotient(graph.constant(c), b);
      };
      const auto bell = [&](const double c) {
        return graph.product(graph.constant(c), graph.apply(Operation::exp, minus(square(a))));
      };

      switch (graph[f].operation)
        {
          case Operation::abs:
            return graph.sign(a);
          case Operation::sqrt:
            return over(0.5, f);
          case Operation::exp:
            return f;
          case Operation::log:
            return over(1, a);
          case Operation::log2:
            return over(M_LOG2E, a);
          case Operation::log10:
            return over(M_LOG10E, a);
          case Operation::sin:
            return of_a(Operation::cos);
          case Operation::cos:
            return minus(of_a(Operation::sin));
          case Operation::tan:
            return graph.sum(one, square(f));
          case Operation::asin:
            return over(1, root(graph.difference(one, square(a))));
          case Operation::acos:
            return over(-1, root(graph.difference(one, square(a))));
          case Operation::atan:
            return over(1, graph.sum(one, square(a)));
          case Operation::sinh:
            return of_a(Operation::cosh);
          case Operation::cosh:
            return of_a(Operation::sinh);
          case Operation::tanh:
            return graph.difference(one, square(f));
          case Operation::asinh:
            return over(1, root(graph.sum(square(a), one)));
          case Operation::acosh:
            return over(1, root(graph.difference(square(a), one)));
          case Operation::atanh:
            return over(1, graph.difference(one, square(a)));
          case Operation::erf:
            return bell(M_2_SQRTPI);
          case Operation::erfc:
            return bell(-M_2_SQRTPI);
          case Operation::table:
            return graph.look_up(graph.table_derivative(graph[f].index), a);
          default:
            throw std::logic_error("The operation has no rule of differentiation.");
        }
    }


    /// outer * inner. Where a branch makes `inner` zero, so is the result, even if `outer` is
    /// infinite: sqrt(max(x, 0)) is flat for x < 0.
    Expression
    chain(Graph &graph, const Expression outer, const Expression inner)
    {
      if (graph[inner].operation == Operation::select)
        {
          const auto [condition, a, b] = graph[inner].operands;
          if (graph.constant_value(a) == 0.)
            return graph.select(condition, a, graph.product(outer, b));
          if (graph.constant_value(b) == 0.)
            return graph.select(condition, graph.product(outer, a), b);
        }
      // Graph::product would fold infinity times zero to NaN.
      return graph.constant_value(inner) == 0. ? inner : graph.product(outer, inner);
    }


    /// The derivative of the node f, from those of its operands.
    Expression
    differentiate(Graph                           &graph,
                  const Expression                 f,
                  const std::array<Expression, 3> &operand_derivatives)
    {
      const auto [a, b, c]    = graph[f].operands;
      const auto [da, db, dc] = operand_derivatives;

      switch (graph[f].operation)
        {
          case Operation::negate:
            return graph.apply(Operation::negate, da);
          case Operation::add:
            return graph.sum(da, db);
          case Operation::subtract:
            return graph.difference(da, db);
          case Operation::multiply:
            {
              const Expression first = chain(graph, b, da);
              return graph.sum(first, chain(graph, a, db));
            }
          case Operation::divide:
            return graph.quotient(graph.difference(da, chain(graph, f, db)), b);
          case Operation::power:
            {
              // b a^(b-1) a' + a^b log(a) b'. Without a division by a, it holds at a = 0.
              const Expression lower = graph.power(a, graph.difference(b, graph.constant(1)));
              const Expression first = chain(graph, graph.product(b, lower), da);
              return graph.sum(first,
                               chain(graph, graph.product(f, graph.apply(Operation::log, a)), db));
            }
          case Operation::atan2:
            {
              // (b a' - a b') / (a^2 + b^2)
              const Expression b_da      = graph.product(b, da);
              const Expression a_squared = graph.product(a, a);
              const Expression r_squared = graph.sum(a_squared, graph.product(b, b));
              return graph.quotient(graph.difference(b_da, graph.product(a, db)), r_squared);
            }
          case Operation::min:
            return graph.select(graph.apply(Operation::less, b, a), db, da);
          case Operation::max:
            return graph.select(graph.apply(Operation::less, a, b), db, da);
          case Operation::select:
            return graph.select(a, db, dc);
          default:
            return chain(graph, outer_derivative(graph, f), da);
        }
    }
  } // namespace


  Expression
  Graph::derivative(const Expression node, const unsigned int d)
  {
    return derivative_by(node, coordinate(d));
  }


  Expression
  Graph::derivative(const Expression node, const Variable variable)
  {
    return derivative_by(node, this->variable(variable));
  }


  unsigned int
  Graph::table_derivative(const unsigned int index)
  {
    if (table_derivatives.count(index) == 0)
      table_derivatives[index] = add_table(table(index)->derivative());
    return table_derivatives[index];
  }


  Expression
  Graph::derivative_by(const Expression node, const Expression argument)
  {
    std::unordered_map<Expression, Expression> &known = derivatives[argument];

    const auto is_flat = [&](const Expression f) {
      const bool has_argument =
        (terms[f].coordinates & terms[argument].coordinates) != 0 ||
        (terms[f].variables & terms[argument].variables) != 0 ||
        (terms[f].uses_field && terms[argument].coordinates != 0 && !field_derivatives.empty());
      return !has_argument ||
             (is_piecewise_constant(terms[f].operation) && !is_continuous_field(terms[f]));
    };
    const auto is_leaf = [&](const Expression f) { return is_flat(f) || known.count(f) > 0; };

    for (const Expression f : subexpressions({node}, is_leaf))
      if (is_flat(f))
        known[f] = constant(0);
      else if (f == argument)
        known[f] = constant(1);
      else if (is_continuous_field(terms[f]))
        {
          const unsigned int index = field_derivatives.at(terms[f].index) + terms[argument].index;
          known[f]                 = uses(f, Variable::element) ? cell_array(index) : field(index);
        }
      else if (known.count(f) == 0)
        {
          std::array<Expression, 3> operand_derivatives{};
          for (unsigned int i = 0; i < n_operands(terms[f].operation); ++i)
            operand_derivatives[i] = known.at(terms[f].operands[i]);
          known[f] = differentiate(*this, f, operand_derivatives);
        }
    return known.at(node);
  }
} // namespace fve
