#include <fstream>
#include <set>

#include "cases.h"
#include "thermal_bridge.h"

// Each example in prm/ is held to a fact that does not come from the program.

namespace fve::cases
{
  namespace
  {
    const std::filesystem::path examples = FVE_SOURCE_DIR "/prm";


    /// Of a box cut into layers across the flow, and into strands along it. Joining the strands
    /// between layers can only raise the conductance, and parting them can only lower it.
    struct Conductance
    {
      double lower = 0, upper = 0;
    };

    /// `blocks[strand][layer]` is the conductance of one block along the flow.
    Conductance
    conductance_of(const std::vector<std::vector<double>> &blocks)
    {
      Conductance         result;
      std::vector<double> layers(blocks[0].size());
      for (const std::vector<double> &strand : blocks)
        {
          double resistance = 0;
          for (std::size_t layer = 0; layer < layers.size(); ++layer)
            {
              resistance += 1 / strand[layer];
              layers[layer] += strand[layer];
            }
          result.lower += 1 / resistance;
        }

      double resistance = 0;
      for (const double layer : layers)
        resistance += 1 / layer;
      result.upper = 1 / resistance;
      return result;
    }


    std::vector<double>
    read_permeabilities()
    {
      std::ifstream       in(examples / "darcy_permeability.txt");
      std::vector<double> values;
      for (std::string line; std::getline(in, line);)
        {
          std::istringstream numbers(line);
          for (double value = 0; numbers >> value;)
            values.push_back(value);
        }
      return values;
    }
  } // namespace


  TEST(Examples, LaggedPipe)
  {
    // Five resistances in series, each times 2π.
    const double resistance = 1 / (1000 * 0.05) + std::log(0.055 / 0.05) / 45 + 0.08 / 0.055 +
                              std::log(0.105 / 0.055) / 0.04 + 1 / (10 * 0.105);
    const double loss = 2 * M_PI * (180 - 20) / resistance;

    const Summary summary = run_example("lagged_pipe");
    for (const Method method : {Method::fve, Method::galerkin})
      {
        EXPECT_NEAR(outflow_of(result_of(summary, method), "xmax"), loss, 1e-4 * loss);
        EXPECT_NEAR(result_of(summary, method).interfaces.at(0).flow, loss, 1e-4 * loss);
      }
  }


  TEST(Examples, UnitCell)
  {
    // Obnosov's formula for squares that fill a quarter, and conduct κ times as well.
    const double kappa = 10;
    EXPECT_NEAR(outflow_of(result_of(run_example("unit_cell")), "xmax"),
                std::sqrt((1 + 3 * kappa) / (3 + kappa)),
                3e-4);
  }


  TEST(Examples, IronBar)
  {
    // ISO 10211's values, and the errors that it allows.
    const MethodResult result = result_of(run_example("iron_bar", {"Output/Analysis=false"}));
    EXPECT_NEAR(outflow_of(result, "ymin"), 0.540, 0.0054);
    ASSERT_EQ(result.boundaries.at(0).name, "ymin");
    EXPECT_NEAR(result.boundaries[0].max, 0.805, 0.005);
  }


  TEST(Examples, Paper)
  {
    // The rows of Zhang and Tang's Table 1 that they label h = 1/8 and 1/16.
    const Summary summary = run_example("paper", {"Refinement/Cycles=5"});
    EXPECT_NEAR(error_of(summary.cycles[3].methods.at(Method::fve), "stress_points"), 0.3099, 3e-3);
    EXPECT_NEAR(error_of(result_of(summary), "stress_points"), 0.07856, 8e-4);
  }


  TEST(Examples, NafemsT4)
  {
    const Summary summary = run_example("nafems_t4");
    for (const Method method : {Method::fve, Method::galerkin})
      {
        const Extrapolation &probe = summary.extrapolated.at(method).probes.at(0);
        EXPECT_NEAR(result_of(summary, method).probes[0].value, 18.25, 0.005);
        EXPECT_NEAR(probe.limit, 18.25, 0.005);
        EXPECT_NEAR(probe.order, 2, 0.1);
      }
  }


  TEST(Examples, ThermalBridgeLosesWhatTheReadmeSays)
  {
    EXPECT_NEAR(thermal_bridge_loss(), 31.71, 0.02);
  }


  TEST(Examples, ThermalBridge)
  {
    const Summary summary = run_example("thermal_bridge");
    const double  loss    = outflow_of(result_of(summary), "outside");

    for (const Method method : {Method::fve, Method::galerkin})
      {
        const MethodResult result = result_of(summary, method);
        EXPECT_NEAR(total_outflow(result), 0, 1e-6);
        EXPECT_EQ(outflow_of(result, "cut"), 0);
      }

    // Galerkin's flow is an upper bound, by Dirichlet's principle.
    const auto &[name, outside] = summary.extrapolated.at(Method::fve).outflows.at(1);
    ASSERT_EQ(name, "outside");
    EXPECT_EQ(outside.remark, "");
    EXPECT_NEAR(loss, thermal_bridge_loss(), outside.uncertainty);
    EXPECT_NEAR(outside.limit, thermal_bridge_loss(), 0.02);
    EXPECT_LT(outside.limit, outflow_of(result_of(summary, Method::galerkin), "outside"));
    EXPECT_NEAR(
      outflow_of(result_of(summary, Method::galerkin), "outside"), loss, outside.uncertainty);
  }


  TEST(Examples, ThermalBridgesLossIsProvenToAThousandth)
  {
    const Summary    summary = run_example("thermal_bridge",
                                        {"Refinement/Strategy=adaptive",
                                            "Refinement/Cycles=",
                                            "Refinement/Goal=outside",
                                            "Refinement/Tolerance=0.001"});
    const GoalBounds goal    = result_of(summary).goal.value();
    EXPECT_TRUE(goal.caveats.empty());
    EXPECT_LE(goal.upper - goal.lower, 0.001 * (goal.upper + goal.lower));
    EXPECT_LT(summary.cycles.back().cells, 3000U);
    EXPECT_LT(goal.lower, thermal_bridge_loss());
    EXPECT_GT(goal.upper, thermal_bridge_loss());
    EXPECT_NEAR(goal.lower, 31.71, 0.025);
    EXPECT_NEAR(goal.upper, 31.71, 0.025);

    // Galerkin's flow is an upper bound by Dirichlet's principle, and the least on this mesh.
    const double galerkin = outflow_of(result_of(summary, Method::galerkin), "outside");
    EXPECT_LT(goal.lower, galerkin);
    EXPECT_GE(goal.upper, galerkin * (1 - 1e-7));
  }


  TEST(Examples, Darcy)
  {
    const Summary pumped = run_example("darcy");
    for (const auto &[method, result] : pumped.cycles.back().methods)
      EXPECT_NEAR(total_outflow(result), -2e-5, 1e-12);

    const std::vector<double> permeabilities = read_permeabilities();
    ASSERT_EQ(permeabilities.size(), 32 * 16);
    std::vector<std::vector<double>> blocks(16);
    for (std::size_t i = 0; i < permeabilities.size(); ++i)
      blocks[i / 32].push_back(permeabilities[i] * 9.869e-16 / 1e-3); // the cells are square
    const auto [lower, upper] = conductance_of(blocks);

    const MethodResult idle = result_of(run_example("darcy", {"Well pump/Rate=0"}));
    EXPECT_GT(outflow_of(idle, "xmax"), 1e6 * lower);
    EXPECT_LT(outflow_of(idle, "xmax"), 1e6 * upper);
    EXPECT_LT(result_of(pumped).probes[0].value, idle.probes[0].value);
  }


  TEST(Examples, Anchor3d)
  {
    const double steel = 0.01 * 0.01, rest = 0.2 * 0.2 - steel;
    const auto [lower, upper] =
      conductance_of({{steel * 2 / 0.2, steel * 50 / 0.1}, {rest * 2 / 0.2, rest * 0.04 / 0.1}});

    const Summary summary = run_example("anchor_3d");
    for (const auto &[method, result] : summary.cycles.back().methods)
      {
        EXPECT_GT(outflow_of(result, "xmax"), 20 * lower);
        EXPECT_LT(outflow_of(result, "xmax"), 20 * upper);
        EXPECT_NEAR(total_outflow(result), 0, 1e-7);
      }
  }


  TEST(Examples, LShape)
  {
    const Summary summary = run_example("l_shape");
    for (const CycleResult &cycle : summary.cycles)
      {
        const MethodResult &result = cycle.methods.at(Method::fve);
        EXPECT_GT(result.bound->estimate, error_of(result, "energy"));
      }

    // Global refinement would give 1/3.
    const CycleResult &coarse = summary.cycles.end()[-5], &fine = summary.cycles.back();
    const double       gain =
      error_of(coarse.methods.at(Method::fve), "energy") / error_of(result_of(summary), "energy");
    EXPECT_NEAR(std::log(gain) / std::log(1. * fine.unknowns / coarse.unknowns), 0.5, 0.06);
  }


  TEST(Examples, AnEccentricPipeHasItsShapeFactorToSixDigits)
  {
    const Summary    summary = run_example("eccentric_pipe");
    const GoalBounds goal    = result_of(summary).goal.value();
    const double     flow    = 2 * M_PI / std::acosh(4.75 / 4);

    EXPECT_EQ(summary.tolerance_is_met, true);
    EXPECT_TRUE(goal.lower <= flow && flow <= goal.upper && goal.caveats.empty());
  }


  TEST(Examples, Uneven)
  {
    const Summary summary = run_example("uneven");
    EXPECT_NEAR(order_of(summary, "vertices"), 1, 0.05);
    EXPECT_NEAR(order_of(summary, "edges"), 1, 0.05);
    EXPECT_NEAR(order_of(summary, "recovered"), 2, 0.05);
  }


  TEST(Examples, EccentricPipe)
  {
    const GoalBounds goal = result_of(run_example("eccentric_pipe")).goal.value();
    const double     flow = 2 * M_PI / std::acosh(4.75 / 4);
    EXPECT_LT(goal.lower, flow);
    EXPECT_GT(goal.upper, flow);
    EXPECT_LT(goal.upper - goal.lower, 3e-6 * flow);
  }


  TEST(Examples, PsiValue)
  {
    const double       plain_wall = 1.4 / (0.13 + 0.2 / 0.8 + 0.12 / 0.035 + 0.04);
    const MethodResult result     = result_of(run_example("psi_value", {"Methods=FVE"}));
    const GoalBounds   psi        = result.results.at(0).bounds.value();
    EXPECT_LT(psi.lower, thermal_bridge_loss() / 25 - plain_wall);
    EXPECT_GT(psi.upper, thermal_bridge_loss() / 25 - plain_wall);

    // The coldest point is the corner, where the probe is.
    EXPECT_NEAR(result.results.at(1).value, (result.probes.at(0).value + 5) / 25, 1e-4);
  }


  TEST(Examples, CableSweep)
  {
    const Summary summary = run_example("cable_sweep");
    ASSERT_EQ(summary.sweep.size(), 18U);
    for (const Member &member : summary.sweep)
      {
        const double h = member.definitions[0].value, radius = member.definitions[1].value;
        const double loss = 2 * M_PI * 50 / (std::log(radius / 1e-3) / 0.16 + 1 / (h * radius));
        EXPECT_NEAR(member.results.at(0).value, loss, 1e-6 * loss);
      }
  }


  TEST(Examples, PumpingFit)
  {
    const Fit fit = run_example("pumping_fit", {"Methods=FVE"}).fit.value();
    for (const auto &[value, truth] :
         {std::pair(fit.values.at(0), 2e-3), std::pair(fit.values.at(1), 3e-4)})
      {
        EXPECT_NEAR(value.definition.value, truth, 3 * value.standard_error.value());
        EXPECT_LT(value.standard_error.value(), 0.02 * truth);
      }
  }


  TEST(Examples, Shishkin)
  {
    for (const char *e : {"1e-4", "1e-7"})
      {
        const Summary summary = run_example(
          "shishkin", {std::string("Definitions=e = ") + e + ", N = 16*2^cycle, tau = 2*e*log(N)"});
        ASSERT_EQ(summary.cycles.size(), 4U);
        double n = 16;
        for (const CycleResult &cycle : summary.cycles)
          {
            EXPECT_EQ(cycle.cells, n * n / 2);
            EXPECT_LT(error_of(cycle.methods.at(Method::fve), "nodal_max"),
                      std::pow(std::log(n) / n, 2));
            n *= 2;
          }
      }
  }


  TEST(Examples, CrankNicolson)
  {
    const Summary summary = run_example("crank_nicolson", {"Refinement/Cycles=3"});
    for (const Method method : {Method::fve, Method::galerkin})
      {
        EXPECT_NEAR(order_of(summary, "l2", method), 2, 0.05);
        EXPECT_NEAR(order_of(summary, "h1", method), 1, 0.05);
        EXPECT_EQ(result_of(summary, method).history.value().steps, 32U);
      }
  }


  TEST(Examples, Valley)
  {
    // The river takes the rain on 2 km² of gentle slopes, less what the wells pump.
    const MethodResult result = result_of(run_example("valley", {"Methods=FVE"}));
    EXPECT_NEAR(result.results[0].value, 2e6 * 0.2 / 365 - 500, 2);
  }


  TEST(Examples, Chip)
  {
    // All 60 W cross the paste and the back. The hottest point is above the mean of its own path.
    const MethodResult result = result_of(run_example("chip", {"Refinement/Cycles=2"}));
    EXPECT_NEAR(result.interfaces[0].flow, 60, 1e-6);
    EXPECT_NEAR(outflow_of(result, "zmin"), 60, 1e-6);
    EXPECT_GT(result.results[1].value,
              1 / (5000 * 9e-4) + 0.002 / (390 * 9e-4) + (1e-5 + 5e-4 / 120) / 1e-4);
  }


  TEST(Examples, EachHasATest)
  {
    // anchor_3d.prm belongs to Anchor3d.
    const auto letters_of = [](const std::string &name) {
      std::string letters;
      for (const unsigned char c : name)
        if (c != '_')
          letters += static_cast<char>(std::tolower(c));
      return letters;
    };

    const testing::TestSuite &suite = *testing::UnitTest::GetInstance()->current_test_suite();
    std::set<std::string>     tested;
    for (int i = 0; i < suite.total_test_count(); ++i)
      tested.insert(letters_of(suite.GetTestInfo(i)->name()));

    for (const auto &file : std::filesystem::directory_iterator(examples))
      EXPECT_TRUE(file.path().extension() != ".prm" || tested.count(letters_of(file.path().stem())))
        << file.path();
  }


  TEST(Examples, Degrees)
  {
    const Summary summary = run_example("degrees");
    for (unsigned int degree = 1; degree <= 4; ++degree)
      {
        const auto error_in = [&](const unsigned int cycle) {
          return error_of(summary.cycles.at(cycle).methods.at(Method::fve), "h1");
        };
        EXPECT_NEAR(std::log2(error_in(3 * degree - 2) / error_in(3 * degree - 1)), degree, 0.15);
      }
  }
} // namespace fve::cases
