#include <boost/math/special_functions/expint.hpp>

#include "histories.h"
#include "soils.h"

// The examples in time, with u in their data, or with a velocity. Each is held to a fact that does
// not come from the program.

namespace fve::cases
{
  TEST(Examples, NafemsT3)
  {
    const Summary summary = run_example("nafems_t3");
    for (const Method method : {Method::fve, Method::galerkin})
      EXPECT_NEAR(result_of(summary, method).probes[0].value, 36.60, 0.05);
    EXPECT_TRUE(summary.log.warnings().empty());
  }


  TEST(Examples, Busbar)
  {
    const Summary summary = run_example("busbar");
    for (const auto &[method, result] : results_of(summary))
      {
        EXPECT_NEAR(result.max, std::sqrt(293.15 * 293.15 + 0.06 * 0.06 / (4 * 2.3e-8)), 0.02);
        EXPECT_NEAR(total_outflow(result) / result.results[1].value, 1, 1e-3);
      }
    EXPECT_TRUE(summary.warnings().empty());
  }


  TEST(Examples, SaltWedge)
  {
    const Summary summary = run_example("salt_wedge");
    for (const auto &[method, result] : results_of(summary))
      for (unsigned int p = 0; p < 3; ++p)
        EXPECT_NEAR(result.probes[p].value, 0.25 * (p + 1), 1e-3);
    EXPECT_TRUE(summary.warnings().empty());
  }


  // The share is from finite volumes of equal capacity, which the water passes one a step.
  TEST(Examples, HeatStore)
  {
    const Summary summary = run_example("heat_store", {"Time/End=365", "Time/Output times="});
    const History history = *result_of(summary).history;
    EXPECT_NEAR(history.moments.back().total_sources[0].value / (182.5 * 500 * 4.18 * 30), 1, 1e-9);
    EXPECT_NEAR(result_of(summary).results[0].value, 0.7855, 0.005);
    EXPECT_LT(lost(history), 1e-8);
    EXPECT_TRUE(summary.warnings().empty());
  }


  TEST(Examples, PumpingTest)
  {
    const History history = *result_of(run_example("pumping_test")).history;
    for (std::size_t i = 2; i < history.moments.size(); ++i)
      {
        const Moment &moment = history.moments[i];
        const double  theis =
          -0.01 / (4 * M_PI * 1e-3) * boost::math::expint(1, 900 * 2e-4 / (4e-3 * moment.time));
        EXPECT_NEAR(moment.probes[0].value, theis, 0.005 * -theis) << moment.time;
      }
    EXPECT_NEAR(history.moments.back().content, -864, 1e-4);
  }


  TEST(Examples, WallInWeather)
  {
    const History history = *result_of(run_example("wall_in_weather", {"Methods=FVE"})).history;
    const auto    lost_by = [&](const std::size_t day) {
      return find_figure(history.moments.at(day).total_outflows, "xmax").value();
    };
    const double steady = 16 * 86400 / (1 / 8. + 0.2 / 0.8 + 0.05 / 0.04 + 1 / 25.);
    EXPECT_NEAR(lost_by(5) - lost_by(4), steady, 2e-3 * steady);
  }


  TEST(Examples, NafemsT2)
  {
    const Summary summary = run_example("nafems_t2");
    for (const Method method : {Method::fve, Method::galerkin})
      EXPECT_NEAR(result_of(summary, method).probes[0].value, 927, 0.05);
  }


  TEST(Examples, Unconfined)
  {
    EXPECT_NEAR(result_of(run_example("unconfined")).probes[0].value, std::sqrt(129), 1e-8);
  }


  TEST(Examples, Melting)
  {
    const double lambda = 0.3410, diffusivity = 0.6 / 4.2e6, time = 36000;
    ASSERT_NEAR(std::sqrt(M_PI) * lambda * std::exp(lambda * lambda) * std::erf(lambda),
                4200 * 20 / 334000.,
                2e-4);

    const MethodResult result = result_of(run_example("melting", {"Methods=FVE"}));
    const double       heat =
      0.01 * 2 * 0.6 * 20 * std::sqrt(time / M_PI / diffusivity) / std::erf(lambda);
    EXPECT_NEAR(result.history->moments.back().content - result.history->moments[0].content,
                heat,
                0.005 * heat);
    EXPECT_NEAR(result.probes[0].value,
                20 - 20 * std::erf(0.01 / std::sqrt(diffusivity * time)) / std::erf(lambda),
                0.15);
  }


  TEST(Examples, Column)
  {
    // At x = vt. The second term is exp(25) erfc(5) / 2.
    const Summary summary = run_example("column");
    for (const Method method : {Method::fve, Method::galerkin})
      EXPECT_NEAR(
        result_of(summary, method).probes[0].value, 0.5 + std::exp(25.) * std::erfc(5.) / 2, 0.003);
  }


  TEST(Examples, TwoWells)
  {
    const MethodResult result =
      result_of(run_example("two_wells", {"Methods=FVE", "Mesh/Refinements=0", "Time/End=100"}));
    expect_within(*result.history, 0, 1, 2e-6);
    EXPECT_LT(lost(*result.history), 1e-8);
    // Nothing has reached the second well yet.
    EXPECT_NEAR(result.history->moments.back().content, 1000, 0.01);
  }


  TEST(Examples, Infiltration)
  {
    // The pressure head at which the sandy loam conducts just the rain.
    const Summary      summary = run_example("infiltration");
    const MethodResult result  = result_of(summary);
    EXPECT_NEAR(soils[2].conductivity_at(result.probes[0].value - 1), 0.2, 2e-3);
    EXPECT_NEAR(
      result.history->moments.back().content - result.history->moments[0].content, 0.2 * 0.1, 1e-6);
    EXPECT_TRUE(summary.log.warnings().empty());
  }


  TEST(Examples, Dam)
  {
    const Summary summary = run_example("dam");
    EXPECT_NEAR(outflow_of(result_of(summary), "xmin") / (1e-5 * (144 - 9) / 32), -1, 3e-3);
    EXPECT_GT(outflow_of(result_of(summary), "seepage"), 0);
    EXPECT_TRUE(summary.log.warnings().empty());
  }
} // namespace fve::cases
