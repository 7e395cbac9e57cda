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
} // namespace fve::cases
