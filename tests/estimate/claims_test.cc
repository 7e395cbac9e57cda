#include <fmt/format.h>
#include <fmt/ranges.h>

#include "cases.h"
#include "dice.h"

// Seeded problems with known flows and probes, on coarse meshes. FVE_SEEDS=1000 runs more of them.

namespace fve::cases
{
  namespace
  {
    struct Known
    {
      Case overrides;

      /// The flow through the goal, and u at any point of the unit square.
      std::string                           goal;
      double                                flow = 0;
      std::function<double(double, double)> value;

      /// Whether the problem meets the theorem's assumptions. If not, each bound needs a caveat.
      bool is_covered = true;
    };


    Known
    wave(Dice &dice)
    {
      const double a = dice.between(1, 9), b = dice.between(0.5, 3), phase = dice.between(0, 6);
      return {
        {fmt::format("Equation/Exact solution=sin({}*x + {})*exp({}*y)", a, phase, b),
         fmt::format("Equation/Reaction={}", dice.below(3) * dice.between(0, 50)),
         fmt::format("Mesh/Map=x + {}*sin(pi*x)*sin(2*pi*y); y", dice.below(3) * 0.05),
         "Boundary xmin/Type=Dirichlet",
         "Boundary xmax/Type=Robin",
         fmt::format("Boundary xmax/Transfer coefficient={}", std::pow(10, dice.between(-2, 6)))},
        "xmin",
        a * std::cos(phase) * std::expm1(b) / b,
        [=](const double x, const double y) { return std::sin(a * x + phase) * std::exp(b * y); }};
    }


    /// Two materials, with u = sin(a s) e^y / A + cos(s) sin(2y) at the distance s from their
    /// border.
    Known
    jump(Dice &dice)
    {
      const double a = dice.between(1, 6), k = std::pow(10, dice.between(-3, 3));
      return {{fmt::format("Equation/Diffusion=x < 0.5 ? 1 : {}", k),
               fmt::format("Equation/Exact solution=sin({}*(x - 0.5))*exp(y)/(x < 0.5 ? 1 : {}) + "
                           "cos(x - 0.5)*sin(2*y)",
                           a,
                           k),
               "Boundary xmin/Type=Dirichlet",
               "Boundary xmax/Type=Dirichlet"},
              "xmin",
              a * std::cos(a / 2) * (M_E - 1) + std::sin(0.5) * (1 - std::cos(2.)) / 2,
              [=](const double x, const double y) {
                return std::sin(a * (x - 0.5)) * std::exp(y) / (x < 0.5 ? 1 : k) +
                       std::cos(x - 0.5) * std::sin(2 * y);
              }};
    }


    /// A held side that ends at (½, 0), where u grows as the root of the distance.
    Known
    corner(Dice &dice)
    {
      const double a = dice.between(-2, 2), b = dice.between(1, 4);
      return {
        {fmt::format("Equation/Exact solution=((x - 0.5)^2 + y^2)^0.25*cos(atan2(y, x - 0.5)/2) + "
                     "{}*y*y*cos({}*x)",
                     a,
                     b),
         "Boundary held/Where=y < 1e-9 && x < 0.5",
         "Boundary held/Value=0",
         "Boundary free/Where=y < 1e-9 && x > 0.5",
         "Boundary free/Type=Neumann",
         "Boundary free/Value=0",
         "Boundary ymax/Type=Dirichlet",
         fmt::format("Equation/Source={}*({}*y*y - 2)*cos({}*x)", a, b * b, b)},
        "held",
        std::sqrt(0.5),
        [=](const double x, const double y) {
          return std::sqrt(std::hypot(x - 0.5, y)) * std::cos(std::atan2(y, x - 0.5) / 2) +
                 a * y * y * std::cos(b * x);
        }};
    }


    /// By Keller's duality. The centre is at ½ by symmetry, and no other value is known.
    Known
    checkerboard(Dice &dice)
    {
      const double k = std::pow(10, dice.between(0.1, 3));
      return {{fmt::format("Equation/Diffusion=(x - 0.5)*(y - 0.5) > 0 ? {} : 1", k),
               "Boundary xmin/Value=1",
               "Boundary xmax/Value=0"},
              "xmax",
              std::sqrt(k),
              {}};
    }


    /// A well between two held sides, by the method of images.
    Known
    well(Dice &dice)
    {
      const bool   at_node = dice.below(3) > 0;
      const double a       = at_node ? 0.5 : dice.between(0.1, 0.9);
      const double b       = at_node ? 0.5 * dice.below(2) : dice.between(0.1, 0.9);
      return {{fmt::format("Well w/Position={}, {}", a, b),
               "Well w/Rate=1",
               "Boundary xmin/Value=0",
               "Boundary xmax/Value=0"},
              "xmax",
              a,
              [=](const double x, const double y) {
                double sum = 0;
                for (int n = -8; n <= 8; ++n)
                  for (const double image : {2 * n + b, 2 * n - b})
                    sum += std::log((std::cosh(M_PI * (y - image)) - std::cos(M_PI * (x + a))) /
                                    (std::cosh(M_PI * (y - image)) - std::cos(M_PI * (x - a))));
                return sum / (4 * M_PI);
              },
              /*is_covered=*/false};
    }


    struct Tally
    {
      unsigned int n_figures = 0, n_claims = 0, n_true = 0;
      /// Bounds that the theorem covers, and those that have no caveat.
      unsigned int n_covered = 0, n_proven = 0;

      void
      add(const Extrapolation &claim, const double last, const double truth)
      {
        ++n_figures;
        if (!claim.remark.empty() && claim.remark != "no longer changes")
          return;
        ++n_claims;
        n_true += std::abs(last - truth) <= (claim.remark.empty() ? claim.uncertainty : 1e-7);
      }
    };


    void
    try_seed(const unsigned int seed, Tally &tally)
    {
      Dice        dice(seed);
      const Known known = std::array{wave, jump, corner, checkerboard, well}[seed % 5](dice);

      // Two probes at nodes of the first mesh, and two anywhere.
      const unsigned int       n_cells = 2 * (1 + dice.below(4));
      std::vector<std::string> probes;
      for (unsigned int p = 0; p < 4; ++p)
        {
          const auto place = [&] {
            return p < 2 ? double(dice.below(n_cells + 1)) / n_cells : dice.between(0, 1);
          };
          const double x = place(), y = place();
          probes.push_back(fmt::format("{}, {}", x, y));
        }

      const Summary summary = run(Case{"Boundary default/Type=Neumann",
                                       fmt::format("Mesh/Cells={}", n_cells),
                                       fmt::format("Refinement/Cycles={}", 3 + dice.below(2)),
                                       fmt::format("Output/Probes={}", fmt::join(probes, "; ")),
                                       "Refinement/Goal=" + known.goal,
                                       "Methods=FVE"} +
                                  known.overrides);
      for (const CycleResult &cycle : summary.cycles)
        {
          const MethodResult &result = cycle.methods.at(Method::fve);

          for (const bool is_proven : {result.bound->caveats.empty(), result.goal->caveats.empty()})
            {
              EXPECT_TRUE(known.is_covered || !is_proven);
              tally.n_covered += known.is_covered;
              tally.n_proven += is_proven;
            }
          if (const auto error = find_figure(result.errors, "energy");
              error && result.bound->caveats.empty())
            {
              EXPECT_GE(result.bound->estimate, *error);
            }
          if (result.goal->caveats.empty())
            {
              EXPECT_LE(result.goal->lower, known.flow);
              EXPECT_GE(result.goal->upper, known.flow);
            }
        }

      const MethodResult        last   = result_of(summary);
      const ExtrapolatedResult &claims = summary.extrapolated.at(Method::fve);
      for (const auto &[name, claim] : claims.outflows)
        if (name == known.goal)
          tally.add(claim, outflow_of(last, name), known.flow);
      for (std::size_t p = 0; p < probes.size() && known.value; ++p)
        tally.add(claims.probes[p],
                  last.probes[p].value,
                  known.value(last.probes[p].point[0], last.probes[p].point[1]));
    }
  } // namespace


  TEST(Claims, NoBoundFailsAndNearlyAllUncertaintiesCoverTheTruth)
  {
    Tally tally;
    for (unsigned int seed = 0; seed < n_seeds(40); ++seed)
      {
        SCOPED_TRACE(seed);
        try_seed(seed, tally);
      }
    if (n_seeds(0) > 0)
      fmt::print("{} figures, {} claims, {} true\n", tally.n_figures, tally.n_claims, tally.n_true);
    EXPECT_GE(tally.n_true, 0.95 * tally.n_claims);
    EXPECT_GE(tally.n_claims, 0.5 * tally.n_figures);
    // Only the quadrature on the coarsest meshes, or the solver's tolerance, may add a caveat.
    EXPECT_GE(tally.n_proven, 0.98 * tally.n_covered);
  }


  TEST(Extrapolation, IsExactForAPowerOfH)
  {
    const Extrapolation result = extrapolate({5 + 16., 5 + 4., 5 + 1.}, 0);
    EXPECT_DOUBLE_EQ(result.limit, 5);
    EXPECT_DOUBLE_EQ(result.order, 2);
    EXPECT_DOUBLE_EQ(result.uncertainty, 1.25);
  }


  TEST(Extrapolation, GivesTheSpreadOfOtherSequences)
  {
    EXPECT_EQ(extrapolate({1, 1, 1}, 0).remark, "no longer changes");
    EXPECT_EQ(extrapolate({1, 3, 3}, 0).remark,
              "no limit, as it changes by fits; the last three span 2");
    EXPECT_CONTAINS(extrapolate({1, 3, 2}, 0).remark, "monotonically; the last three span 2");
    EXPECT_CONTAINS(extrapolate({1, 2, 4}, 0).remark, "does not converge; the last three span 3");
    EXPECT_CONTAINS(extrapolate({1, 2, 2.01}, 0).remark, "too coarse");
  }


  TEST(Extrapolation, OffersNoLimitAtAWellOrWithOneBetweenNodes)
  {
    const auto claims_with_well_at = [](const std::string &position) {
      return run({"Mesh/Cells=8",
                  "Well w/Position=" + position,
                  "Well w/Rate=1",
                  "Output/Probes=0.501, 0.5; 0.25, 0.25",
                  "Refinement/Cycles=3",
                  "Methods=FVE"})
        .extrapolated.at(Method::fve);
    };
    const ExtrapolatedResult at_node = claims_with_well_at("0.5, 0.5");
    EXPECT_CONTAINS(at_node.probes[0].remark, "at a well");
    EXPECT_EQ(at_node.probes[1].remark, "");
    EXPECT_CONTAINS(claims_with_well_at("0.501, 0.5").outflows[0].second.remark, "between nodes");
  }
} // namespace fve::cases
