#include <gtest/gtest.h>

#include <limits>
#include <map>

#include "samples.h"

namespace fve::samples
{
  namespace
  {
    /// Equal but for rounding and underflow, or both NaN.
    bool
    agree(const double a, const double b)
    {
      return a == b || (std::isnan(a) && std::isnan(b)) ||
             (std::isfinite(b) && std::abs(a - b) <= 3e-14 * std::abs(b) + 1e-300);
    }


    /// Each lane is the same points, shifted.
    std::vector<Batch>
    in_batches(const std::vector<std::array<double, 3>> &points)
    {
      std::vector<Batch> x;
      for (unsigned int d = 0; d < 3; ++d)
        for (const auto &point : points)
          x.push_back(gather([&](const unsigned int lane) { return point[d] + 0.1 * lane; }));
      return x;
    }


    std::vector<std::array<double, 3>>
    grid(const unsigned int n)
    {
      std::vector<std::array<double, 3>> points;
      for (unsigned int k = 0; k < n; ++k)
        for (unsigned int j = 0; j < n; ++j)
          for (unsigned int i = 0; i < n; ++i)
            points.push_back({0.3 * i - 0.4, 0.2 * j + 0.1, 0.4 * k - 0.3});
      return points;
    }
  } // namespace


  TEST(Program, AgreesWithTheCLibraryAtEdgeCasesInMixedLanes)
  {
    std::vector<double> edges = {std::numeric_limits<double>::quiet_NaN()};
    for (const double size :
         {0., 1e-310, 1e-20, 0.5, 1., 2., 3., 50., 709.5, 740., 1e6, 1e22, 1e300, HUGE_VAL})
      edges.insert(edges.end(), {size, -size});

    // The edge case is in the first lane. The others hold an ordinary number.
    const unsigned int n = edges.size() * edges.size();
    std::vector<Batch> x(2 * n);
    for (unsigned int q = 0; q < n; ++q)
      {
        x[q] =
          gather([&](const unsigned int lane) { return lane ? 0.7 : edges[q % edges.size()]; });
        x[n + q] =
          gather([&](const unsigned int lane) { return lane ? 0.7 : edges[q / edges.size()]; });
      }

    for (auto i = int(Operation::negate); i < int(Operation::select); ++i)
      {
        const auto operation = Operation(i);
        if (is_table(operation))
          continue;

        Graph            graph;
        const Expression a = graph.coordinate(0);
        const Expression b = graph.coordinate(1);
        const Expression f =
          n_operands(operation) == 1 ? graph.apply(operation, a) : graph.apply(operation, a, b);

        std::vector<Batch> values(n);
        Program(graph, {f}, 2)({n, x.data(), x.data()}, values.data());
        for (unsigned int q = 0; q < n; ++q)
          for (unsigned int lane = 0; lane < n_lanes; ++lane)
            ASSERT_PRED2(agree,
                         lane_of(values[q], lane),
                         evaluate(operation, lane_of(x[q], lane), lane_of(x[n + q], lane)))
              << "operation " << i << " of " << lane_of(x[q], 0) << ", " << lane_of(x[n + q], 0);
      }
  }


  TEST(Program, ComputesSineAndCosineTogether)
  {
    Graph            graph;
    const Expression node = parse(graph, "cos(x) - 2*sin(x)");
    // Both functions, the product and the difference.
    EXPECT_EQ(compile(graph, {node}, 3).sections[0].instructions.size(), 3U);
    for (const double x : {-2., 0., 0.3, 100., 1e9})
      EXPECT_NEAR(value_at(graph, node, {x, 0, 0}), std::cos(x) - 2 * std::sin(x), 1e-15);
  }


  TEST(Program, RoundsArithmeticAfterEachOperation)
  {
    EXPECT_EQ(value_at("x*x - y*y", {0.1, 0.1, 0}), 0);

    std::mt19937 random(12);
    for (unsigned int i = 0; i < 500; ++i)
      {
        const std::string text  = random_expression({"(@ + @)", "(@ - @)", "@*@"}, 4, random);
        const auto        point = random_point(random);
        Graph             graph;
        const Expression  f = parse(graph, text);

        std::map<Expression, double> values;
        for (const Expression node : graph.subexpressions({f}))
          if (const Graph::Term term = graph[node]; n_operands(term.operation) > 0)
            values[node] =
              evaluate(term.operation, values[term.operands[0]], values[term.operands[1]]);
          else
            values[node] = term.operation == Operation::constant ? term.value : point[term.index];
        ASSERT_EQ(value_at(graph, f, point), values[f]) << text;
      }
  }


  TEST(Program, GivesTheSameValuesWithRepeats)
  {
    const auto               points  = grid(3);
    const Repeats            repeats = find_repeats(points);
    const std::vector<Batch> x       = in_batches(points);
    const unsigned int       n       = points.size();
    EXPECT_EQ(repeats.distinct[0b010], (std::vector<unsigned int>{0, 3, 6}));
    EXPECT_EQ(repeats.distinct[0b101].size(), 9U);

    std::mt19937 random(4);
    for (unsigned int i = 0; i < 500; ++i)
      {
        const std::string text = random_expression(patterns, 4, random);
        Graph             graph;
        const Expression  f = parse(graph, text);
        const Program     program(graph, {f, graph.derivative(f, 0), graph.coordinate(1), f}, 3);

        std::vector<Batch> expected(4 * n), values(4 * n);
        program({n, x.data(), x.data(), nullptr}, expected.data());
        program({n, x.data(), x.data(), &repeats}, values.data());
        for (unsigned int q = 0; q < values.size(); ++q)
          for (unsigned int lane = 0; lane < n_lanes; ++lane)
            ASSERT_PRED2(agree, lane_of(values[q], lane), lane_of(expected[q], lane)) << text;
      }
  }


  TEST(Program, RecallsOnlyWhatCameFromTheSameCoordinates)
  {
    // Two programs take turns on cells that come back, and on some that differ in one number.
    Graph         graph;
    const Program sine(graph, {parse(graph, "sin(x)*exp(y)")}, 3);
    const Program cosine(graph, {parse(graph, "cos(x)*exp(y)")}, 3);

    const auto         points  = grid(2);
    const Repeats      repeats = find_repeats(points);
    const unsigned int n       = points.size();

    std::mt19937 random(9);
    for (unsigned int i = 0; i < 2000; ++i)
      {
        std::vector<Batch> x     = in_batches(points);
        const double       shift = random() % 40, last = random() % 3;
        for (unsigned int q = 0; q < n; ++q)
          {
            x[q] += shift;
            if (q % 2 == 1)
              set_lane(x[q], n_lanes - 1, last);
          }

        const bool         is_sine = random() % 2 == 0;
        std::vector<Batch> values(n);
        (is_sine ? sine : cosine)({n, x.data(), x.data(), &repeats}, values.data());
        for (unsigned int q = 0; q < n; ++q)
          for (unsigned int lane = 0; lane < n_lanes; ++lane)
            {
              const double a = lane_of(x[q], lane), b = lane_of(x[n + q], lane);
              ASSERT_NEAR(lane_of(values[q], lane),
                          (is_sine ? std::sin(a) : std::cos(a)) * std::exp(b),
                          1e-14);
            }
      }
  }


  TEST(Program, ReadsFieldsInsideTheCell)
  {
    const auto field = std::make_shared<Field>(Field{{2, 1, 1}, {0, 0, 0}, {1, 1, 1}, {10, 20}});
    Graph      graph;
    const Expression node = graph.sum(graph.field(0), graph.coordinate(0));

    const std::array<Batch, 2> x      = {Batch(0.5), Batch(0.5)};
    const std::array<Batch, 2> inside = {Batch(0.499), Batch(0.5)};
    Batch                      value;
    Program(graph, {node}, 2, {field})({1, x.data(), inside.data()}, &value);
    EXPECT_EQ(lane_of(value, 0), 10.5);
  }


  TEST(Program, TakesPointsInSeveralPassesWhenRegistersAreMany)
  {
    // Every output stays in its register to the end.
    const unsigned int      m = 1000;
    Graph                   graph;
    std::vector<Expression> outputs;
    for (unsigned int i = 0; i < m; ++i)
      outputs.push_back(graph.sum(graph.coordinate(1), graph.constant(i)));

    const auto               points  = grid(7);
    const Repeats            repeats = find_repeats(points);
    const std::vector<Batch> x       = in_batches(points);
    const unsigned int       n       = points.size();
    std::vector<Batch>       values(m * n);
    Program(graph, outputs, 3)({n, x.data(), x.data(), &repeats}, values.data());
    for (unsigned int i = 0; i < m; ++i)
      for (unsigned int q = 0; q < n; ++q)
        ASSERT_EQ(lane_of(values[i * n + q], 0), points[q][1] + i);
  }
} // namespace fve::samples
