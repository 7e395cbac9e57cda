#include <gtest/gtest.h>

#include "samples.h"

namespace fve::samples
{
  namespace
  {
    /// The derivative of this order in x, at (x, 0, 0).
    double
    derivative_at(const std::string &text, const double x, const unsigned int order = 1)
    {
      Graph      graph;
      Expression node = parse(graph, text);
      for (unsigned int i = 0; i < order; ++i)
        node = graph.derivative(node, 0);
      return value_at(graph, node, {x, 0, 0});
    }
  } // namespace


  TEST(Graph, SharesEqualExpressionsAndFoldsConstants)
  {
    Graph graph;
    EXPECT_EQ(parse(graph, "sin(x + y)"), parse(graph, "sin(y + x)*1 + 0*z"));
    EXPECT_EQ(parse(graph, "x^2"), parse(graph, "x*x"));
    EXPECT_EQ(graph.constant_value(parse(graph, "if(1 < 2, 2^3, x)")), 8.);
  }


  TEST(Graph, FindsThePiecewiseConstantParts)
  {
    Graph graph;
    EXPECT_TRUE(graph.switches({parse(graph, "abs(x) + max(x, y)")}).empty());
    EXPECT_EQ(graph.switches({parse(graph, "x < 1 ? y : floor(y)"), graph.field(0)}),
              (std::vector{parse(graph, "x < 1"), parse(graph, "floor(y)"), graph.field(0)}));
  }


  TEST(Derivative, AgreesWithCentralDifferences)
  {
    std::vector<std::string> all_patterns = patterns;
    all_patterns.emplace_back("erf(@)");

    std::mt19937 random(3);
    for (unsigned int i = 0; i < 2000; ++i)
      {
        const std::string text = random_expression(all_patterns, 3, random);
        Graph             graph;
        Expression        node = parse(graph, text);
        for (unsigned int order = 1; order <= 2; ++order)
          {
            const unsigned int d     = random() % 3;
            const auto         point = random_point(random);
            const auto         at    = [&](const double step) {
              auto moved = point;
              moved[d] += step;
              return value_at(graph, node, moved);
            };
            const double expected = (at(1e-6) - at(-1e-6)) / 2e-6;

            node = graph.derivative(node, d);
            EXPECT_NEAR(at(0), expected, 1e-5 * (1 + std::abs(expected))) << text;
          }
      }
  }


  TEST(Derivative, OfAPowerHoldsAtZeroAndBelow)
  {
    EXPECT_EQ(derivative_at("x^2", -3), -6);
    EXPECT_EQ(derivative_at("x^2", 0, 2), 2);
    EXPECT_EQ(derivative_at("x^101", -1), 101);
    EXPECT_EQ(derivative_at("x^2.5", 0, 2), 0);
    EXPECT_NEAR(derivative_at("sqrt(x^2 + y^2)^(2/3)", -8), -1. / 3, 1e-15);
  }


  TEST(Derivative, IsNotFiniteAtASingularPoint)
  {
    EXPECT_FALSE(std::isfinite(derivative_at("sqrt(x^2 + y^2)^(2/3)", 0)));
  }


  TEST(Derivative, IgnoresTheBranchNotTaken)
  {
    EXPECT_EQ(derivative_at("if(x > 2, sqrt(x - 2), 3*x)", 1), 3);
    EXPECT_EQ(derivative_at("x > 0 ? log(x) : x^2", -1, 2), 2);
    EXPECT_EQ(derivative_at("max(0, x)^1.5", -1, 2), 0);
    EXPECT_EQ(derivative_at("sqrt(if(x > 0, x, 0))", -1), 0);
  }


  TEST(Derivative, OfALongSumNeedsNoDeepStack)
  {
    const unsigned int n    = 100000;
    std::string        text = "0";
    for (unsigned int i = 1; i <= n; ++i)
      text += "+x*" + std::to_string(i) + "*x";
    EXPECT_EQ(derivative_at(text, 1), n * (n + 1.));
  }


  TEST(Derivative, OfSharedPartsCostsTheirNumberAndNotTheirExpansion)
  {
    // Written out, this has 2^1000 terms.
    Graph      graph;
    Expression node = graph.coordinate(0);
    for (unsigned int i = 0; i < 1000; ++i)
      node = graph.product(graph.sum(node, node), graph.constant(0.5));
    EXPECT_EQ(value_at(graph, graph.derivative(node, 0), {}), 1);
  }
} // namespace fve::samples
