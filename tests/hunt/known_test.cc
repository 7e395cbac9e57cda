#include <boost/math/quadrature/tanh_sinh.hpp>

#include "hunt.h"
#include "soils.h"

// Problems whose answer is known: manufactured, or by a formula in one dimension.

namespace fve::cases
{
  namespace
  {
    /// A wavy, sloping layer of any aspect, in any units and far from the origin. X and Y run from
    /// 0 to 1 along it and across it.
    Case
    manufactured(Dice &dice, std::string &scheme)
    {
      const unsigned int dim    = dice.below(5) == 0 ? 3 : 2;
      const double       length = dice.decades(-2, 4), height = length / dice.decades(0, 3);
      const double       slope = dice.below(2) * dice.between(0, 0.2),
                   wave        = dice.below(2) * dice.between(0, 0.3) * height;
      const double east = length > 100 ? dice.below(2) * 4e5 : 0, k = dice.decades(-12, 3);
      const double speed = dice.below(3) == 0 ? 0 : k / length * dice.decades(-2, 1.5);
      scheme             = speed == 0 ? "central" :
                                        dice.one_of<std::string>({"limited", "limited", "upwind", "central"});

      const std::string law =
        dice.one_of<std::string>({"1", "1 + X", "1 + (u - level)^2", "exp(u - level)"});
      const double across = dice.decades(-2, 0), skew = dice.below(2) * 0.5 * std::sqrt(across);
      const bool   in_time = dice.below(3) == 0;

      Case overrides{
        fmt::format("Dimension={}", dim),
        fmt::format(
          "Definitions=level = {}, X = (x - {})/{}, Y = (y - {}*X - {}*sin(pi*X))/{}, k = {}*({})",
          speed == 0 ? 300 * dice.below(2) : 0,
          east,
          length,
          slope * length,
          wave,
          height,
          k,
          law),
        dim == 2 ? "Mesh/Cells=12" : "Mesh/Cells=8, 4, 2",
        fmt::format("Mesh/Map={} + {}*x; {}*x + {}*sin(pi*x) + {}*y{}",
                    east,
                    length,
                    slope * length,
                    wave,
                    height,
                    dim == 3 ? fmt::format("; {}*z", length) : ""),
        dim == 2 ? fmt::format("Equation/Diffusion=k; {0}*k; {0}*k; {1}*k", skew, across) :
                   fmt::format("Equation/Diffusion=k; {}*k; k", across),
        fmt::format("Equation/Reaction={}", dice.below(2) * 5 * k / length / length),
        fmt::format("Equation/Exact solution=level + sin(2.5*X + {}){}",
                    dice.between(0, 3),
                    in_time ? "*cos(t)" : ""),
        "Discretization/Advection=" + scheme,
        "Refinement/Cycles=2",
        "Boundary default/Type=Neumann",
        "Boundary xmin/Type=Dirichlet",
        "Boundary xmax/Type=Robin",
        fmt::format("Boundary xmax/Transfer coefficient={}", k / length * dice.decades(-1, 9))};
      if (speed != 0)
        overrides.push_back(fmt::format("Equation/Velocity={}; {}{}",
                                        speed,
                                        speed * slope * dice.below(2),
                                        dim == 3 ? "; 0" : ""));
      if (in_time)
        overrides = overrides + Case{"Time/End=1",
                                     fmt::format("Equation/Capacity={}",
                                                 k / length / length * dice.decades(-1, 2))};
      return overrides;
    }


    /// A column of soil one metre high, of which nothing but the ends lets water through.
    Case
    column_of(Dice &dice, Soil &soil, double &area)
    {
      soil            = dice.one_of(soils);
      soil.is_gardner = dice.below(3) == 0;

      const unsigned int dim = dice.below(6) == 0 ? 3 : 2, n = 1 + dice.below(dim == 2 ? 3 : 1);
      const double       width = n * dice.decades(-2, 1);
      area                     = std::pow(width, dim - 1);
      return insulated + soil.equation("x") +
             Case{fmt::format("Dimension={}", dim),
                  fmt::format("Mesh/Cells={}, {}{}", 40 + dice.below(30), n, dim == 3 ? ", 1" : ""),
                  fmt::format(
                    "Mesh/Upper corner=1, {}{}", width, dim == 3 ? fmt::format(", {}", width) : ""),
                  "Output/Analysis=false"};
    }


    template <typename Function>
    double
    integral(const Function &function, const double from, const double to)
    {
      return boost::math::quadrature::tanh_sinh<double>().integrate(function, from, to, 1e-8);
    }
  } // namespace


  TEST(Hunt, AManufacturedSolutionHasItsOrder)
  {
    hunt(16, [](Dice &dice) {
      std::string scheme;
      const Case  overrides = manufactured(dice, scheme);
      SCOPED_TRACE(to_text(overrides));

      const Summary summary = run(Case{"Methods=FVE"} + overrides);
      const double  coarse  = error_of(summary.cycles[0].methods.at(Method::fve), "nodal_max");
      const double  fine    = error_of(result_of(summary), "nodal_max");
      // On the coarse mesh, errors of the first and the second order may cancel.
      const bool is_upwind = scheme == "upwind";
      EXPECT_LT(fine, is_upwind ? 0.15 : 0.03);
      EXPECT_LT(fine, is_upwind ? std::max(coarse / 1.5, 5e-3) : std::max(coarse / 2.5, 1e-3));
    });
  }


  TEST(Hunt, LayersInSeriesPassTheirFlow)
  {
    hunt(16, [](Dice &dice) {
      const unsigned int dim  = 2 + dice.below(2);
      const double       unit = dice.decades(-12, 3), level = dice.below(2) * 300.,
                   width = dice.decades(-2, 2);

      Case overrides =
        insulated + Case{fmt::format("Dimension={}", dim),
                         fmt::format("Mesh/Y lines=0, {}", width),
                         fmt::format("Mesh/Refinements={}", dice.below(dim == 2 ? 6 : 4)),
                         fmt::format("Boundary xmin/Value={}", level + 1),
                         fmt::format("Boundary xmax/Value={}", level),
                         "Output/Analysis=false"};
      std::vector<double> lines{0};
      double              resistance = 0;
      for (unsigned int layer = 0, n = 2 + dice.below(4); layer < n; ++layer)
        {
          const double thickness = dice.decades(-3, 0), k = unit * dice.decades(-4, 4);
          overrides.push_back(fmt::format(
            "Material m{}/Where=x > {} && x < {}", layer, lines.back(), lines.back() + thickness));
          overrides.push_back(fmt::format("Material m{}/Diffusion={}", layer, k));
          lines.push_back(lines.back() + thickness);
          resistance += thickness / k;
        }
      overrides.push_back(fmt::format("Mesh/X lines={}", fmt::join(lines, ", ")));
      if (dim == 3)
        overrides.push_back("Mesh/Z lines=0, 1");
      if (const double joint = resistance * dice.decades(-2, 2); dice.below(3) == 0)
        {
          overrides = overrides + Case{"Interface j/Between=m0, m1",
                                       fmt::format("Interface j/Resistance={}", joint)};
          resistance += joint;
        }
      SCOPED_TRACE(to_text(overrides));

      const MethodResult result = result_of(run_soundly(overrides));
      EXPECT_NEAR(outflow_of(result, "xmax") * resistance / width, 1, 1e-5);
      EXPECT_NEAR(outflow_of(result, "xmin") * resistance / width, -1, 1e-5);
    });
  }


  TEST(Hunt, NoPulseIsMissed)
  {
    hunt(8, [](Dice &dice) {
      const double duration = dice.decades(0, 8), start = dice.below(2) * 1.7e9;
      const double length = std::max(duration * dice.decades(-6, -2), 0.01),
                   moment = start + duration * dice.between(0.15, 0.85);
      const bool moves = dice.below(2) == 0, is_on_side = dice.below(2) == 0;

      // Either way, each point gets √π × length.
      const std::string pulse =
        fmt::format("exp(-((t - {})/{}{})^2)/{}", moment, length, moves ? " - 8*x" : "", length);
      const Case overrides =
        insulated +
        Case{"Mesh/Cells=16, 2",
             "Boundary ymax/Type=Neumann",
             (is_on_side ? "Boundary ymax/Value=" : "Equation/Source=") + pulse,
             fmt::format("Equation/Diffusion={}", dice.decades(-2, 2) / length),
             fmt::format("Equation/Initial value={}", dice.one_of<std::string>({"0", "293", "x"})),
             fmt::format("Time/Start={}", start),
             fmt::format("Time/End={}", start + duration)};
      SCOPED_TRACE(to_text(overrides));
      EXPECT_NEAR(gain_of(result_of(run_soundly(overrides))), std::sqrt(M_PI), 0.01);
    });
  }


  TEST(Hunt, AWaterTableComesToRest)
  {
    hunt(6, [](Dice &dice) {
      Soil         soil{};
      double       area   = 0;
      const Case   column = column_of(dice, soil, area);
      const double from   = dice.between(0, 1.1),
                   to     = from > 0.6 ? dice.between(0.2, 0.5) : dice.between(0.7, 1.1);
      const double end    = 300 / soil.conductivity_at(std::min(to - 1, 0.));

      const Case overrides =
        column +
        Case{fmt::format("Equation/Initial value={}", from),
             fmt::format("Boundary xmin/Value={}", to),
             fmt::format("Time/End={}", end),
             fmt::format("Time/Step={}", dice.below(2) == 0 ? "" : fmt::format("{}", end / 40))};
      SCOPED_TRACE(to_text(overrides));

      const MethodResult result = result_of(run_soundly(overrides));
      const auto         held   = [&](const double table) {
        return integral([&](const double x) { return soil.content(table - x); }, 0, 1);
      };
      EXPECT_NEAR(gain_of(result) / area / (held(to) - held(from)), 1, 0.02);
      EXPECT_NEAR(result.min, to, 2e-3);
      EXPECT_NEAR(result.max, to, 2e-3);
    });
  }


  TEST(Hunt, RainOrAPondWetsADrySoilToItsSteadyState)
  {
    hunt(6, [](Dice &dice) {
      Soil         soil{};
      double       area   = 0;
      const Case   column = column_of(dice, soil, area);
      const bool   rains  = dice.below(2) == 0;
      const double head   = rains ? -dice.between(0.05, 0.2) : dice.between(0, 0.1),
                   flux   = soil.conductivity_at(head);
      const double end    = 30 / flux;

      // Over a free drain, the pressure ends up the same everywhere.
      const Case overrides =
        column +
        Case{
          fmt::format("Equation/Initial value=x - {}", dice.decades(0, soil.is_gardner ? 0.5 : 2)),
          "Boundary xmin/Type=Neumann",
          "Boundary xmin/Value=-K",
          fmt::format("Boundary xmax/Type={}", rains ? "Neumann" : "Dirichlet"),
          fmt::format("Boundary xmax/Value={}", rains ? flux : 1 + head),
          fmt::format("Time/End={}", end),
          fmt::format("Time/Step={}", dice.below(2) == 0 ? "" : fmt::format("{}", end / 100))};
      SCOPED_TRACE(to_text(overrides));

      // A clay's K falls by a fifth within 1e-10 m of saturation, where a drain may leave a node.
      if (soil.n < 1.1 && !soil.is_gardner && !rains &&
          failure_of(Case{"Methods=FVE"} + overrides).find("air-entry") != std::string::npos)
        return;

      const MethodResult result = result_of(run_soundly(overrides));
      EXPECT_NEAR(result.history->moments.back().content / area / soil.content(head), 1, 0.02);
      EXPECT_NEAR(outflow_of(result, "xmin") / area / flux, 1, 0.02);
      EXPECT_LT(lost(*result.history), 1e-6);
    });
  }


  TEST(Hunt, ADamPassesCharnysDischarge)
  {
    hunt(3, [](Dice &dice) {
      const double height = dice.decades(0, 2), length = height * dice.decades(-0.3, 1),
                   k          = dice.decades(-9, 0);
      const unsigned int n    = 8 * (2 + dice.below(3));
      const double       tail = dice.below(4) / 8., base = dice.below(2) * 400.;

      const Case overrides =
        insulated + Case{fmt::format("Mesh/Lower corner=0, {}", base),
                         fmt::format("Mesh/Upper corner={}, {}", length, base + height),
                         fmt::format("Mesh/Cells={}", n),
                         fmt::format("Equation/Diffusion={}*max({}, min(1, 1 + (u - y)/{}))",
                                     k,
                                     dice.decades(-8, -4),
                                     height * dice.decades(-4, -2)),
                         fmt::format("Boundary xmin/Value={}", base + height),
                         "Boundary xmax/Type=Neumann",
                         fmt::format("Boundary xmax/Value=-{0}*if(y < {1}, u - {1}, max(u - y, 0))",
                                     1e4 * k / length,
                                     base + tail * height)};
      SCOPED_TRACE(to_text(overrides));

      const double discharge = k * height * height * (1 - tail * tail) / (2 * length);
      EXPECT_NEAR(outflow_of(result_of(run_soundly(overrides)), "xmax") / discharge, 1, 0.02);
    });
  }


  TEST(Hunt, APlumeKeepsItsBounds)
  {
    hunt(6, [](Dice &dice) {
      const double aspect = dice.decades(0, 3), along = dice.decades(-2.5, -1);
      const Case   steady =
        insulated +
        Case{"Mesh/Cells=20",
             fmt::format("Mesh/Map=x; (y + {}*sin(pi*x))/{}", dice.between(0, 0.3), aspect),
             fmt::format("Equation/Velocity=1; {}", dice.between(0, 1) / aspect),
             "Equation/Diffusion=0",
             fmt::format(
               "Equation/Dispersivity={}; {}", along, along * dice.below(3) / 10 / aspect / aspect),
             fmt::format("Boundary xmin/Value=y*{} < 0.5", aspect),
             "Boundary ymin/Type=Robin",
             "Boundary ymin/Transfer coefficient=max(-vn, 0)",
             "Output/Analysis=false"};
      const Case overrides =
        steady + dice.one_of<Case>({{}, {"Time/End=0.3"}, {"Time/End=1", "Time/Step=0.1"}});
      SCOPED_TRACE(to_text(overrides));

      const MethodResult result = result_of(run(Case{"Methods=FVE"} + overrides));
      EXPECT_GT(result.min, -1e-5);
      EXPECT_LT(result.max, 1 + 1e-5);
    });
  }
} // namespace fve::cases
