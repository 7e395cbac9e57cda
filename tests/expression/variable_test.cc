#include "expression/evaluate_at.h"

#include <gtest/gtest.h>

#include "samples.h"

namespace fve::samples
{
  namespace
  {
    /// Knows t, u, and the rows (0, 1), (2, 5), (3, 0) as `ramp`, `stairs` and `area`.
    struct Variables : testing::Test
    {
      Variables()
      {
        const std::vector<double> at = {0, 2, 3}, values = {1, 5, 0};
        const Piecewise           ramp = interpolate(at, values, Interpolation::linear);

        scope.values["t"]    = graph.variable(Variable::time);
        scope.values["u"]    = graph.variable(Variable::solution);
        scope.tables["ramp"] = [&, table = graph.add_table(ramp)](const Expression a) {
          return graph.look_up(table, a);
        };
        scope.tables["area"] = [&, table = graph.add_table(ramp.integral())](const Expression a) {
          return graph.look_up(table, a);
        };
        scope.tables["stairs"] =
          [&, table = graph.add_table(interpolate(at, values, Interpolation::steps))](
            const Expression a) { return graph.look_up(table, a); };
      }

      Expression
      read(const std::string &text)
      {
        return parse_expression(text, scope, graph);
      }

      /// At the origin and t = 7.
      std::vector<double>
      for_each_u(const Expression node, const std::vector<double> &u) const
      {
        const std::vector<Vec<2>> points(u.size(), Vec<2>{});
        PointValues               values{};
        values[unsigned(Variable::solution)] = u.data();
        return evaluate_at<2>(
          Program(graph, {node}, 2), 1, points.data(), points.size(), nullptr, 7., values);
      }

      Graph graph;
      Scope scope = standard_scope(graph, 2);
    };
  } // namespace


  TEST_F(Variables, HaveValuesAndDerivatives)
  {
    const Expression f = read("t*u^2 + x*t");
    EXPECT_EQ(for_each_u(f, {1, 2}), (std::vector{7., 28.}));
    EXPECT_EQ(for_each_u(graph.derivative(f, Variable::solution), {1, 2}), (std::vector{14., 28.}));
    EXPECT_EQ(for_each_u(graph.derivative(f, Variable::time), {1, 2}), (std::vector{1., 4.}));
    EXPECT_EQ(graph.derivative(f, 0), read("t"));
  }


  TEST_F(Variables, ASubstitutionIsAsIfTyped)
  {
    const Expression f = read("u > 1 ? ramp(u)*t : sin(x*u)");
    const Expression g = graph.substitute(f, Variable::solution, read("y + t"));
    EXPECT_EQ(g, read("y + t > 1 ? ramp(y + t)*t : sin(x*(y + t))"));
    EXPECT_FALSE(graph.uses(g, Variable::solution));
    EXPECT_EQ(graph.substitute(f, Variable::solution, graph.constant(2)), read("5*t"));
  }


  TEST_F(Variables, OneWithoutValuesIsAnError)
  {
    EXPECT_THROW(for_each_u(graph.variable(Variable::velocity_x), {1}), std::logic_error);
  }


  TEST_F(Variables, OnlyTheTimeIsSharedAmongRepeatedPoints)
  {
    const Repeats            repeats = find_repeats({{0, 0, 0}, {0, 1, 0}});
    const std::vector<Batch> x = {3., 3., 0., 1.}, t = {7., 7.}, u = {1., 2.};

    Points points{2, x.data(), x.data(), &repeats};
    points.variables[unsigned(Variable::time)]     = t.data();
    points.variables[unsigned(Variable::solution)] = u.data();

    std::array<Batch, 4> values;
    Program(graph, {read("x*t + u"), read("t")}, 2)(points, values.data());
    EXPECT_EQ(lane_of(values[0], 0), 22);
    EXPECT_EQ(lane_of(values[1], 0), 23);
    EXPECT_EQ(lane_of(values[3], 0), 7);
  }


  TEST_F(Variables, ACellArrayIsReadByElement)
  {
    Field field;
    field.values     = {10, 20, 30};
    field.by_element = true;

    const Expression          k = graph.cell_array(0);
    const std::vector<Vec<2>> points(2, Vec<2>{});
    const std::vector<double> elements = {2, 0};
    PointValues               values{};
    values[unsigned(Variable::element)] = elements.data();

    const Program program(graph, {k}, 2, {std::make_shared<Field>(field)});
    EXPECT_TRUE(graph.uses(k, Variable::element));
    EXPECT_EQ(evaluate_at<2>(program, 1, points.data(), 2, nullptr, {}, values),
              (std::vector{30., 10.}));
  }


  TEST_F(Variables, TablesInterpolateIntegrateAndDifferentiate)
  {
    const std::vector<double> u = {-1, 0, 1, 2, 2.5, 3, 9};
    EXPECT_EQ(for_each_u(read("ramp(u)"), u), (std::vector<double>{1, 1, 3, 5, 2.5, 0, 0}));
    EXPECT_EQ(for_each_u(read("stairs(u)"), u), (std::vector<double>{1, 1, 1, 5, 5, 0, 0}));
    EXPECT_EQ(for_each_u(read("area(u)"), u), (std::vector<double>{-1, 0, 2, 6, 7.875, 8.5, 8.5}));

    EXPECT_EQ(for_each_u(graph.derivative(read("area(u)"), Variable::solution), u),
              for_each_u(read("ramp(u)"), u));
    EXPECT_EQ(for_each_u(graph.derivative(read("ramp(2*u)"), Variable::solution), {-1, 0.5, 1.25}),
              (std::vector<double>{0, 4, -10}));
  }


  TEST_F(Variables, OnlyATableInStepsIsASwitch)
  {
    EXPECT_EQ(graph.switches({read("ramp(x) + stairs(y)")}), std::vector{read("stairs(y)")});
  }
} // namespace fve::samples
