#include <fmt/format.h>

#include "histories.h"

namespace fve::cases
{
  TEST(Rounding, LeavesTheFlowsRightForAnyTransferCoefficient)
  {
    for (int exponent = -12; exponent <= 30; exponent += 2)
      {
        const double h = std::pow(10., exponent);
        Case         wall =
          insulated + Case{"Mesh/Cells=32", "Boundary xmin/Value=310", "Boundary xmax/Value=300"};
        for (const char *side : {"xmin", "xmax"})
          wall = wall + Case{fmt::format("Boundary {}/Type=Robin", side),
                             fmt::format("Boundary {}/Transfer coefficient={}", side, h)};

        // A source leaves in equal halves.
        const double through = 10 / (1 + 2 / h);
        for (const double source : {0., 1.})
          {
            const Summary summary = run(wall + Case{fmt::format("Equation/Source={}", source)});
            for (const auto &[method, result] : summary.cycles.back().methods)
              EXPECT_NEAR(outflow_of(result, "xmax") / (through + source / 2), 1, 1e-6)
                << h << ", " << source;
            EXPECT_EQ(warning_with("rounding", summary), "") << h << ", " << source;
          }
      }
  }


  TEST(Rounding, IsNamedWhereItHidesTheFlowThroughASeal)
  {
    for (const double seal : {1e-6, 1e-10, 1e-14, 1e-20})
      {
        const Summary summary =
          run(insulated + Case{"Methods=FVE",
                               "Mesh/Cells=32",
                               "Material seal/Where=x > 0.5 && x < 0.75",
                               fmt::format("Material seal/Diffusion={}", seal),
                               "Boundary xmin/Value=1",
                               "Boundary xmax/Value=0"});
        const double error = outflow_of(result_of(summary), "xmax") * (0.75 + 0.25 / seal) - 1;
        EXPECT_TRUE(std::abs(error) < 1e-3 || !warning_with("rounding", summary).empty())
          << seal << ": " << error;
        if (seal == 1e-6)
          {
            EXPECT_TRUE(summary.log.warnings().empty());
          }
      }
  }


  TEST(Rounding, LeavesAClampThatClosesItsValue)
  {
    const Summary summary = run(insulated + Case{"Mesh/Cells=10, 1",
                                                 "Equation/Initial value=500",
                                                 "Boundary xmin/Type=Robin",
                                                 "Boundary xmin/Transfer coefficient=1e25*(t > 2)",
                                                 "Boundary xmin/Value=502",
                                                 "Boundary xmax/Value=500",
                                                 "Time/End=6"});
    for (const Method method : {Method::fve, Method::galerkin})
      {
        EXPECT_NEAR(result_of(summary, method).max, 502, 1e-4);
        EXPECT_NEAR(outflow_of(result_of(summary, method), "xmin"), -2, 1e-3);
      }
  }


  TEST(Rounding, GivesAnIslandItsValueOrFails)
  {
    // A perfect conductor from 1/4 to 1/2 has two thirds of the drop still before it.
    for (const char *contrast : {"1e8", "1e12", "1e16", "1e20", "1e30"})
      for (const char *end : {"Time/End=", "Time/End=10"})
        try
          {
            const Summary summary =
              run(insulated + Case{end,
                                   "Methods=FVE",
                                   "Mesh/Cells=16, 4",
                                   "Material m/Where=x > 0.25 && x < 0.5",
                                   std::string("Material m/Diffusion=") + contrast,
                                   "Boundary xmin/Value=1",
                                   "Boundary xmax/Value=0",
                                   "Output/Probes=0.4, 0.5"});
            EXPECT_NEAR(result_of(summary).probes[0].value, 2. / 3, 1e-3) << contrast << end;
          }
        catch (const RunError &error)
          {
            EXPECT_GT(std::stod(contrast), 1e12) << end;
            EXPECT_CONTAINS(error.what(), "rounding");
          }
  }


  TEST(Settling, GivesAFlowFarBelowTheTolerance)
  {
    // The nodal values fall by a factor of exp(−1/16) to within 2e-5.
    const MethodResult result = result_of(run(insulated + Case{"Mesh/Upper corner=32, 2",
                                                               "Mesh/Cells=512, 32",
                                                               "Equation/Reaction=1",
                                                               "Boundary xmin/Value=1",
                                                               "Boundary xmax/Value=0",
                                                               "Methods=FVE"}));
    EXPECT_NEAR(outflow_of(result, "xmax") * std::sinh(32) / 2, 1, 0.01);
  }


  TEST(Settling, GivesAFlowThatCancelsAsZero)
  {
    const MethodResult result = result_of(run({"Mesh/Cells=64", "Boundary default/Value=x"}));
    EXPECT_EQ(outflow_of(result, "ymin"), 0);
  }


  TEST(Settling, CountsTheSmallControlVolumesOfAGradedMesh)
  {
    const Case layer{
      "Methods=FVE",
      "Mesh/Cells=128",
      "Definitions=e = 1e-7, end = -2*e*log(e)",
      "Mesh/Map=if(x < 0.5, -2*e*log(1 - 2*(1 - e)*x), end + (1 - end)*(2*x - 1)); y",
      "Equation/Diffusion=e^2",
      "Equation/Reaction=1",
      "Equation/Exact solution=(1 - exp(-x/e))*(1 + y)"};
    const double direct = error_of(result_of(run(layer + Case{"Solver/Type=direct"})), "nodal_max");
    EXPECT_LT(direct, 1e-3);
    EXPECT_NEAR(error_of(result_of(run(layer)), "nodal_max"), direct, 0.01 * direct);
  }
} // namespace fve::cases
