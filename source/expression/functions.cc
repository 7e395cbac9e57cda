#include "expression/functions.h"
#include "expression/wording.h"

namespace fve
{
  namespace
  {
    using Arguments = std::vector<Expression>;


    template <Operation operation>
    Expression
    unary(Graph &graph, const Arguments &arguments)
    {
      return graph.apply(operation, arguments[0]);
    }


    template <Operation operation>
    Expression
    reciprocal(Graph &graph, const Arguments &arguments)
    {
      const Expression one = graph.constant(1);
      return graph.quotient(one, graph.apply(operation, arguments[0]));
    }


    /// An operation with two operands, applied from the left.
    template <Operation operation>
    Expression
    fold(Graph &graph, const Arguments &arguments)
    {
      Expression result = arguments[0];
      for (std::size_t i = 1; i < arguments.size(); ++i)
        result = graph.apply(operation, result, arguments[i]);
      return result;
    }


    Expression
    average(Graph &graph, const Arguments &arguments)
    {
      const Expression sum = fold<Operation::add>(graph, arguments);
      return graph.quotient(sum, graph.constant(arguments.size()));
    }


    Expression
    sign(Graph &graph, const Arguments &arguments)
    {
      return graph.sign(arguments[0]);
    }


    Expression
    ceiling(Graph &graph, const Arguments &arguments)
    {
      const Expression opposite = graph.apply(Operation::negate, arguments[0]);
      return graph.apply(Operation::negate, graph.apply(Operation::floor, opposite));
    }


    Expression
    round_half_up(Graph &graph, const Arguments &arguments)
    {
      return graph.apply(Operation::floor, graph.sum(arguments[0], graph.constant(0.5)));
    }


    Expression
    round_half_outward(Graph &graph, const Arguments &arguments)
    {
      const Expression size = round_half_up(graph, {graph.apply(Operation::abs, arguments[0])});
      // A difference, so that there is no -0, as in FunctionParser.
      const Expression negative = graph.difference(graph.constant(0), size);
      return graph.select(
        graph.apply(Operation::less, arguments[0], graph.constant(0)), negative, size);
    }


    /// With the sign of the divisor.
    Expression
    remainder_of(Graph &graph, const Arguments &arguments)
    {
      const Expression whole =
        graph.apply(Operation::floor, graph.quotient(arguments[0], arguments[1]));
      return graph.difference(arguments[0], graph.product(arguments[1], whole));
    }


    Expression
    branch(Graph &graph, const Arguments &arguments)
    {
      return graph.select(rounds_to_nonzero(graph, arguments[0]), arguments[1], arguments[2]);
    }
  } // namespace


  const std::vector<NamedFunction> &
  named_functions()
  {
    static const std::vector<NamedFunction> functions = {{"sin", 1, unary<Operation::sin>},
                                                         {"cos", 1, unary<Operation::cos>},
                                                         {"tan", 1, unary<Operation::tan>},
                                                         {"csc", 1, reciprocal<Operation::sin>},
                                                         {"sec", 1, reciprocal<Operation::cos>},
                                                         {"cot", 1, reciprocal<Operation::tan>},
                                                         {"asin", 1, unary<Operation::asin>},
                                                         {"acos", 1, unary<Operation::acos>},
                                                         {"atan", 1, unary<Operation::atan>},
                                                         {"atan2", 2, fold<Operation::atan2>},
                                                         {"sinh", 1, unary<Operation::sinh>},
                                                         {"cosh", 1, unary<Operation::cosh>},
                                                         {"tanh", 1, unary<Operation::tanh>},
                                                         {"asinh", 1, unary<Operation::asinh>},
                                                         {"acosh", 1, unary<Operation::acosh>},
                                                         {"atanh", 1, unary<Operation::atanh>},
                                                         {"exp", 1, unary<Operation::exp>},
                                                         {"log", 1, unary<Operation::log>},
                                                         {"ln", 1, unary<Operation::log>},
                                                         {"log2", 1, unary<Operation::log2>},
                                                         {"log10", 1, unary<Operation::log10>},
                                                         {"sqrt", 1, unary<Operation::sqrt>},
                                                         {"pow", 2, fold<Operation::power>},
                                                         {"erf", 1, unary<Operation::erf>},
                                                         {"erfc", 1, unary<Operation::erfc>},
                                                         {"abs", 1, unary<Operation::abs>},
                                                         {"sign", 1, sign},
                                                         {"floor", 1, unary<Operation::floor>},
                                                         {"ceil", 1, ceiling},
                                                         {"rint", 1, round_half_up},
                                                         {"int", 1, round_half_outward},
                                                         {"mod", 2, remainder_of},
                                                         {"min", 0, fold<Operation::min>},
                                                         {"max", 0, fold<Operation::max>},
                                                         {"sum", 0, fold<Operation::add>},
                                                         {"avg", 0, average},
                                                         {"if", 3, branch}};
    return functions;
  }


  const NamedFunction *
  find_function(const std::string_view name)
  {
    for (const NamedFunction &function : named_functions())
      if (equal_ignoring_case(name, function.name))
        return &function;
    return nullptr;
  }


  Expression
  rounds_to_nonzero(Graph &graph, const Expression a)
  {
    if (is_boolean(graph[a].operation))
      return a;
    const Expression half = graph.constant(0.5);
    return graph.apply(Operation::less_equal, half, graph.apply(Operation::abs, a));
  }
} // namespace fve
