#include "expression/enclosure.h"
#include "expression/switches.h"

#include <gtest/gtest.h>

#include "samples.h"

namespace fve::samples
{
  namespace
  {
    /// Knows t, and the rows (1, 0), (2, 4), (3, −4) as `ramp` and `stairs`.
    std::vector<std::pair<double, bool>>
    switches_of(const std::string &text, const double end)
    {
      Graph graph;
      Scope scope       = standard_scope(graph, 2);
      scope.values["t"] = graph.variable(Variable::time);
      scope.tables["ramp"] =
        [&, table = graph.add_table(interpolate({1, 2, 3}, {0, 4, -4}, Interpolation::linear))](
          const Expression a) { return graph.look_up(table, a); };
      scope.tables["stairs"] =
        [&, table = graph.add_table(interpolate({1, 2, 3}, {0, 4, -4}, Interpolation::steps))](
          const Expression a) { return graph.look_up(table, a); };

      std::vector<std::pair<double, bool>> list;
      for (const Switch &found :
           find_switches(graph, {parse_expression(text, scope, graph)}, 0, end))
        list.emplace_back(found.time, found.jumps);
      return list;
    }

    using Moments = std::vector<std::pair<double, bool>>;
  } // namespace


  TEST(Enclosure, HoldsEveryValueOfARandomExpression)
  {
    std::mt19937                           random(11);
    std::uniform_real_distribution<double> unit(0, 1);
    for (unsigned int trial = 0; trial < 1000; ++trial)
      {
        const std::string text = random_expression(patterns, 4, random);
        Graph             graph;
        const Expression  node = parse(graph, text);
        Enclosure         enclosure(graph, {node});

        const std::array<double, 3> corner = random_point(random);
        const double                size   = std::pow(10., 0.5 - 3 * unit(random));
        Enclosure::Region           region{};
        for (unsigned int d = 0; d < 3; ++d)
          region[d] = {corner[d], corner[d] + size};
        const Interval range = enclosure.over(region)[0];

        for (unsigned int i = 0; i < 20; ++i)
          {
            Enclosure::Arguments point{};
            for (unsigned int d = 0; d < 3; ++d)
              point[d] = corner[d] + size * unit(random);
            const double value = enclosure.at(point), slack = 1e-12 * (1 + std::abs(value));
            ASSERT_TRUE(range.lower - slack <= value && value <= range.upper + slack) << text;
          }
        EXPECT_NEAR(enclosure.at({corner[0], corner[1], corner[2], 0}),
                    value_at(graph, node, corner),
                    1e-9 * (1 + std::abs(value_at(graph, node, corner))))
          << text;
      }
  }


  TEST(Enclosure, IsSharpWhereEachArgumentOccursOnce)
  {
    const auto range_of = [](const std::string &text) {
      Graph          graph;
      const Interval range =
        Enclosure(graph, {parse(graph, text)}).over({Interval{-1, 2}, {3, 4}})[0];
      return std::pair(range.lower, range.upper);
    };
    EXPECT_EQ(range_of("x^2 - y"), std::pair(-4., 1.));
    EXPECT_EQ(range_of("cos(y)").first, -1);
    EXPECT_EQ(range_of("sqrt(2*x)"), std::pair(0., 2.));
    EXPECT_EQ(range_of("y > 2 ? 5 : 1/x"), std::pair(5., 5.));
    EXPECT_EQ(range_of("1/x"), std::pair(-HUGE_VAL, HUGE_VAL));

    const Piecewise area = interpolate({0, 2}, {2, -2}, Interpolation::linear).integral();
    EXPECT_EQ(enclose(area, {0.5, 3}).upper, 1);
    EXPECT_EQ(enclose(area, {0.5, 3}).lower, -2);
  }


  TEST(Switches, AreFoundHoweverShortThePulse)
  {
    EXPECT_EQ(switches_of("x*if(t > 0.3 && t < 0.300000001, 5, 0)", 1e6),
              (Moments{{0.3, true}, {0.300000001, true}}));
    EXPECT_EQ(switches_of("t - floor(t) < 0.25", 2),
              (Moments{{0.25, true}, {1, true}, {1.25, true}}));

    const Moments days = switches_of("sin(t) > 0.999999", 1000);
    ASSERT_EQ(days.size(), 2 * 159U);
    EXPECT_NEAR(days[0].first, std::asin(0.999999), 1e-12);
  }


  TEST(Switches, TellAKinkFromAJump)
  {
    EXPECT_EQ(switches_of("max(0, min(1, t - 1)) + abs(t - 4)", 9),
              (Moments{{1, false}, {2, false}, {4, false}}));
    EXPECT_EQ(switches_of("if(t > 1, t - 1, 0)", 9), (Moments{{1, false}}));
    EXPECT_EQ(switches_of("y*ramp(t/2)", 5), (Moments{{2, false}, {4, false}}));
    EXPECT_EQ(switches_of("stairs(t)", 9), (Moments{{1, false}, {2, true}, {3, true}}));
  }


  TEST(Switches, LeaveOutTheEndsAndWhatMovesOrNeverSwitches)
  {
    for (const char *text : {"t > 0 && t < 1", "x < t", "ramp(x)*t", "t - t > 0", "sin(t)"})
      EXPECT_EQ(switches_of(text, 1), Moments{}) << text;
  }
} // namespace fve::samples
