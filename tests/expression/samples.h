#pragma once

#include "expression/parser.h"
#include "expression/program.h"

#include <random>
#include <string>
#include <vector>

namespace fve::samples
{
  inline Expression
  parse(Graph &graph, const std::string &text)
  {
    return parse_expression(text, standard_scope(graph, 3), graph);
  }


  inline double
  value_at(const Graph &graph, const Expression node, const std::array<double, 3> &point)
  {
    const std::array<Batch, 3> x = {Batch(point[0]), Batch(point[1]), Batch(point[2])};
    Batch                      value;
    Program(graph, {node}, 3)({1, x.data(), x.data()}, &value);
    return lane_of(value, 0);
  }


  inline double
  value_at(const std::string &text, const std::array<double, 3> &point = {})
  {
    Graph graph;
    return value_at(graph, parse(graph, text), point);
  }


  /// Fills each @ of a random pattern with a smaller expression of the same kind.
  inline std::string
  random_expression(const std::vector<std::string> &patterns,
                    const unsigned int              depth,
                    std::mt19937                   &random)
  {
    static const std::vector<std::string> leaves = {"x", "y", "z", "x", "y", "2", "0.3", "1.5e0"};
    if (depth == 0)
      return leaves[random() % leaves.size()];

    std::string text;
    for (const char c : patterns[random() % patterns.size()])
      text += c == '@' ? random_expression(patterns, random() % depth, random) : std::string(1, c);
    return text;
  }


  /// Every function and operator, kept inside its domain. Many have no brackets of their own, so
  /// that precedence matters.
  inline const std::vector<std::string> patterns = {"@ + @",
                                                    "@ - @",
                                                    "@*@",
                                                    "@/(2 + sin(@))",
                                                    "(-(@))",
                                                    "(-(@)^2)",
                                                    "(@)^3",
                                                    "2^-sin(@)^2",
                                                    "pow(1 + abs(@), cos(@))",
                                                    "(1 + (@)^2)^(-2/3)",
                                                    "sqrt(1 + (@)^2)",
                                                    "sin(@)*cos(@)",
                                                    "tan(sin(@))",
                                                    "cot(2 + sin(@))",
                                                    "csc(2 + sin(@))",
                                                    "sec(sin(@))",
                                                    "asin(sin(@)/2)",
                                                    "acos(sin(@)/2)",
                                                    "atan(@)",
                                                    "atan2(@ + 0.01, @)",
                                                    "sinh(sin(@))",
                                                    "cosh(sin(@))",
                                                    "tanh(@)",
                                                    "asinh(@)",
                                                    "acosh(3 + sin(@))",
                                                    "atanh(sin(@)/2)",
                                                    "exp(sin(@))",
                                                    "log(2 + sin(@))",
                                                    "ln(2 + sin(@))",
                                                    "log2(2 + sin(@))",
                                                    "log10(2 + sin(@))",
                                                    "erfc(@)",
                                                    "sign(@ - 0.01)",
                                                    "floor(@ + 0.01)",
                                                    "ceil(@ + 0.01)",
                                                    "int(@ + 0.01)",
                                                    "rint(@ + 0.01)",
                                                    "min(@, @)",
                                                    "max(@, @, @)",
                                                    "sum(@, @)",
                                                    "avg(@, @, @)",
                                                    "if(@ + 0.01, @, @)",
                                                    "(x < @ + 0.01 ? @ : y >= 0 ? @ : @)",
                                                    "(x <= y || y > @ + 0.01 && z != x)",
                                                    "(x | y == z | z & y)"};


  inline std::array<double, 3>
  random_point(std::mt19937 &random)
  {
    std::uniform_real_distribution<double> uniform(-1.5, 1.5);
    return {uniform(random), uniform(random), uniform(random)};
  }
} // namespace fve::samples
