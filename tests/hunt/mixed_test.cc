#include "coupled.h"
#include "hunt.h"

// Degrees, layers, Sources, Results, dates, resuming and coupled cases, mixed at random. u depends
// on x alone, so that the layers pass nothing to each other and the answer is known.

namespace fve::cases
{
  namespace
  {
    struct Strata
    {
      explicit Strata(Dice &dice)
        : dim(dice.below(4) == 0 ? 3 : 2)
        , degree(dice.one_of<unsigned int>({1, 1, 2, dim == 2 ? 3U : 1U, dim == 2 ? 4U : 2U}))
        , length(dice.decades(-2, 3))
        , width(dim == 2 ? 1 : length * dice.decades(-1, 0))
      {
        const double        unit = dice.decades(-9, 3);
        std::vector<double> heights{0};
        for (unsigned int n = 1 + dice.below(3); n > 0; --n)
          {
            const double thickness = length * dice.decades(-2.5, -0.5);
            conductivities.push_back(unit * dice.decades(-2, 2));
            transmissivity += conductivities.back() * thickness * width;
            heights.push_back(heights.back() - thickness);
          }

        mesh = {fmt::format("Dimension={}", dim), fmt::format("Discretization/Degree={}", degree)};
        if (dim == 3)
          mesh = mesh + Case{fmt::format("Mesh/Upper corner={}, {}", length, width),
                             fmt::format("Mesh/Surfaces={}", fmt::join(heights, "; "))};
        else
          mesh.push_back(
            fmt::format("Mesh/Y lines={}", fmt::join(heights.rbegin(), heights.rend(), ", ")));
        for (std::size_t l = 0; l < conductivities.size(); ++l)
          {
            materials.push_back(
              fmt::format("Material {}/Diffusion={}", name(l), conductivities[l]));
            if (dim == 2)
              materials.push_back(fmt::format(
                "Material {}/Where=y < {} && y > {}", name(l), heights[l], heights[l + 1]));
          }
        across =
          fmt::format("{}{}", dim == 3 ? fmt::format("{}, ", width / 3) : "", heights.back() / 3);
      }

      std::string
      name(const std::size_t layer) const
      {
        return fmt::format("{}{}", dim == 2 ? "m" : "", layer + 1);
      }

      /// So many along x.
      Case
      cells(const unsigned int n) const
      {
        std::vector<double> lines;
        for (unsigned int i = 0; i <= n; ++i)
          lines.push_back(length * i / n);
        return mesh + Case{dim == 3 ? fmt::format("Mesh/Cells={}, 1", n) :
                                      fmt::format("Mesh/X lines={}", fmt::join(lines, ", "))};
      }

      /// Each layer gets this times its conductivity.
      Case
      scaled(const std::string &parameter, const std::string &value) const
      {
        Case overrides;
        for (std::size_t l = 0; l < conductivities.size(); ++l)
          overrides.push_back(
            fmt::format("Material {}/{}={}*({})", name(l), parameter, conductivities[l], value));
        return overrides;
      }

      /// The same as Source subsections.
      Case
      sources(const std::string &density) const
      {
        Case overrides;
        for (std::size_t l = 0; l < conductivities.size(); ++l)
          overrides =
            overrides +
            Case{fmt::format("Source s{}/On={}", l, name(l)),
                 fmt::format("Source s{}/Density={}*({})", l, conductivities[l], density)};
        return overrides;
      }

      const unsigned int  dim, degree;
      const double        length, width;
      std::vector<double> conductivities;
      double              transmissivity = 0;
      Case                mesh, materials;

      /// A point's coordinates after x.
      std::string across;
    };
  } // namespace


  TEST(Hunt, MixedFeaturesKeepTheirBoundsAndErrorBars)
  {
    unsigned int n_bars = 0, n_false = 0;
    hunt(12, [&](Dice &dice) {
      const Strata strata(dice);
      const double level = 300. * dice.below(2), a = dice.between(1, 3.5) / strata.length,
                   phase = dice.between(0, 3), x = dice.between(0.1, 0.9) * strata.length;
      const std::string wave    = fmt::format("sin({}*x + {})", a, phase),
                        exact   = fmt::format("{} + {}", level, wave),
                        forcing = fmt::format("{}*{}", a * a, wave);

      const Case held = insulated + strata.materials +
                        Case{"Boundary xmin/Value=" + exact, "Boundary xmax/Value=" + exact};
      Case overrides = held + strata.cells(3 + dice.below(4)) +
                       Case{"Name=a",
                            "Refinement/Cycles=3",
                            "Equation/Source=0",
                            "Result flow/Value=outflow(xmin)",
                            fmt::format("Result point/Value=at({}, {})", x, strata.across),
                            "Result mean/Value=integral(u)/volume()"};

      const CoupledFiles coupled;
      const double       rate = a * a * dice.decades(-2, 5);
      const unsigned int kind = dice.below(4);
      if (kind == 0)
        overrides = overrides + strata.sources(forcing) + Case{"Equation/Exact solution=" + exact};
      else if (kind == 1)
        overrides = overrides + strata.sources(forcing) + Case{"Refinement/Goal=xmin"};
      else if (kind == 2)
        overrides = overrides + coupled("b", held + strata.sources(forcing)) +
                    strata.sources(fmt::format("{}*(b - {})", a * a, level));
      else
        overrides =
          overrides +
          coupled("b",
                  held + strata.scaled("Source", fmt::format("{} + {}*(a - b)", forcing, rate))) +
          strata.sources(forcing) + strata.scaled("Source", fmt::format("{}*(b - a)", rate));
      SCOPED_TRACE(to_text(overrides));

      const Summary      summary = run_soundly(overrides);
      const MethodResult result  = result_of(summary);
      const double       flow = strata.transmissivity * a, end = a * strata.length;
      const std::map<std::string, std::pair<double, double>> truths_and_sizes{
        {"flow", {flow * std::cos(phase), flow}},
        {"point", {level + std::sin(a * x + phase), 1}},
        {"mean", {level + (std::cos(phase) - std::cos(end + phase)) / end, 1}}};
      for (const auto &[name, claim] : summary.extrapolated.at(Method::fve).results)
        {
          const auto [truth, size] = truths_and_sizes.at(name);
          const double error       = std::abs(answer_of(result, name) - truth);
          EXPECT_LT(error, 0.03 * size) << name;
          n_bars += claim.remark.empty();
          if (claim.remark.empty() && error > claim.uncertainty + 1e-9 * size)
            std::cout << "false error bar " << ++n_false << " of " << name << ": "
                      << to_text(overrides) << '\n';
        }

      for (const CycleResult &cycle : summary.cycles)
        if (const MethodResult &its = cycle.methods.at(Method::fve); kind == 0)
          {
            EXPECT_GE(its.bound->estimate, error_of(its, "energy"));
          }
        else if (kind == 1)
          {
            EXPECT_LE(its.goal->lower, flow * (std::cos(phase) + 1e-9));
            EXPECT_GE(its.goal->upper, flow * (std::cos(phase) - 1e-9));
          }
    });
    std::cout << n_false << " of " << n_bars << " error bars are false\n";
    EXPECT_LE(200 * n_false, n_bars);
  }


  TEST(Hunt, MixedFeaturesInTimeResumeAndLoseNothing)
  {
    hunt(8, [](Dice &dice) {
      // In four days, the cosine falls by diffusion to exp(−spread), and all of u by decay.
      const Strata strata(dice);
      const bool   in_days = dice.below(2) == 0, has_daughter = dice.below(2) == 0;
      const double end = in_days ? 4 : 4 * 86400., spread = dice.between(0.2, 2),
                   decay    = has_daughter * dice.decades(-1, 0.3);
      const double capacity = std::pow(M_PI / strata.length, 2) * end / spread;

      const CoupledFiles coupled;
      const std::string  form = dice.one_of<std::string>(
        {"2024-02-{0:02} 00:00,{1}\n", "{0:02}.02.2024;{1}\r\n", "02/{0:02}/2024\t{1}\n"});
      std::string rows;
      double      supplied = 0;
      for (unsigned int day = 0; day <= 4; ++day)
        {
          const unsigned int rain = dice.below(4);
          rows += fmt::format(fmt::runtime(form), 20 + day, rain);
          supplied += rain * (day % 4 == 0 ? 0.125 : 0.25);
        }

      const Case stored =
        insulated + strata.materials + strata.scaled("Capacity", fmt::format("{}", capacity));
      Case overrides =
        stored + strata.cells(strata.degree == 1 ? 24 : 6) +
        strata.sources(fmt::format("{}*rain(t)", capacity / end)) +
        Case{"Name=a",
             "Methods=FVE",
             "Output/Fields=none",
             in_days ? "Time/Unit=d" : "Time/Unit=s",
             "Time/Start=2024-02-20",
             "Table rain/File=" + coupled.scratch.write("rain.csv", rows),
             fmt::format("Equation/Initial value=1 + cos(pi*x/{})", strata.length),
             fmt::format(
               "Result swing/Value=(at(0, {1}) - at({0}, {1}))/2", strata.length, strata.across),
             has_daughter ? "Result sum/Value=content() + integral(b_content)" :
                            "Result sum/Value=content()"};
      if (has_daughter)
        overrides =
          overrides + strata.scaled("Reaction", fmt::format("{}", capacity * decay / end)) +
          coupled("b", stored + Case{fmt::format("Equation/Source={}*a_content", decay / end)});
      if (dice.below(3) == 0)
        overrides.push_back(fmt::format("Time/Step={}", end / 40));
      SCOPED_TRACE(to_text(overrides));

      const Scratch scratch;
      const bool    resumes = dice.below(2) == 0;
      if (resumes)
        run_in(scratch, overrides + Case{"Time/End=2024-02-22"});
      const Summary summary = run_in(scratch, overrides + Case{"Time/End=2024-02-24"}, resumes);
      EXPECT_EQ(summary.warnings(), std::vector<std::string>());

      const MethodResult result = result_of(summary);
      EXPECT_NEAR(answer_of(result, "swing"), std::exp(-spread - decay), 3e-3);
      EXPECT_NEAR(answer_of(result, "sum") / (strata.transmissivity * strata.length * capacity),
                  1 + supplied,
                  1e-3);
      EXPECT_LT(lost(result.history.value()), 1e-6);
    });
  }
} // namespace fve::cases
