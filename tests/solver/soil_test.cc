#include "histories.h"
#include "soils.h"

// Unsaturated soil and water tables.

namespace fve::cases
{
  namespace
  {
    const Case soil_run = insulated + Case{"Methods=FVE", "Output/Analysis=false"};
  }


  TEST(Soil, OfEachClassTakesInAPond)
  {
    for (const Soil &soil : soils)
      {
        // Gravity alone would bring in K t, and Green and Ampt's sharp front with a suction of
        // 1/α brings in more than the soil does.
        const double end     = 0.02 / soil.conductivity;
        const double drive   = (0.05 + 1 / soil.alpha) * (soil.saturated - soil.content(-20));
        const double ceiling = std::sqrt(2 * drive * 0.02) + 0.02;

        const History history = *result_of(run(soil_run + soil.equation("y") +
                                               Case{"Mesh/Cells=1, 25",
                                                    "Equation/Initial value=y - 20",
                                                    "Boundary ymax/Value=1.05",
                                                    "Time/Tolerance=1e-3",
                                                    fmt::format("Time/End={}", end)}))
                                   .history;
        const double gain = history.moments.back().content - history.moments[0].content;
        EXPECT_GT(gain, 0.02) << soil.name;
        EXPECT_LT(gain, ceiling) << soil.name;
        EXPECT_LT(lost(history), 1e-6) << soil.name;
      }
  }


  TEST(Soil, PassesTheCuspOfItsConductivity)
  {
    // In this column a node comes to rest on the cusp of its lower sub-face.
    const Soil &soil = soils[5];
    EXPECT_EQ(failure_of(soil_run + soil.equation("x") +
                         Case{"Mesh/Cells=66, 1",
                              "Equation/Initial value=x - 16.595869074375607",
                              "Boundary xmax/Value=1.0989",
                              "Time/End=0.01"}),
              "");
  }


  TEST(WaterTable, SpreadsOverADryBedInThePlane)
  {
    // Barenblatt's mound for u_t = div(u ∇u) is (1 − r²/(8 √t)) / √t.
    const MethodResult result =
      result_of(run(soil_run + Case{"Mesh/Upper corner=5, 5",
                                    "Mesh/Cells=20",
                                    "Equation/Diffusion=u",
                                    "Equation/Initial value=max(0, 1 - (x^2 + y^2)/8)",
                                    "Time/Tolerance=1e-3",
                                    "Time/Start=1",
                                    "Time/End=4"}));
    EXPECT_NEAR(result.max, 0.5, 0.01);
    EXPECT_GT(result.min, -1e-3);
  }


  TEST(WaterTable, RisesInAnEmptyAquifer)
  {
    // Dupuit: u² = R (L² − x²) / K.
    const Case recharged = soil_run + Case{"Mesh/Upper corner=500, 10",
                                           "Mesh/Cells=50, 1",
                                           "Equation/Diffusion=1e-4*max(u, 0)",
                                           "Equation/Source=4e-8",
                                           "Boundary xmax/Value=0"};
    EXPECT_NEAR(result_of(run(recharged)).max, 10, 0.01);
    EXPECT_NEAR(
      result_of(run(recharged + Case{"Equation/Capacity=0.2", "Time/End=1e9"})).max, 10, 0.01);
  }


  TEST(WaterTable, SpillsOverAStep)
  {
    // Above a free overfall, Dupuit's flow is K h² / 2L.
    const MethodResult result =
      result_of(run(soil_run + Case{"Mesh/Upper corner=200, 1",
                                    "Mesh/Cells=200, 1",
                                    "Equation/Diffusion=1e-4*max(u - 8*(x < 100), 1e-4)",
                                    "Boundary xmin/Value=10",
                                    "Boundary xmax/Value=1"}));
    EXPECT_NEAR(outflow_of(result, "xmax") / (1e-4 * 4 / 200), 1, 0.02);
  }
} // namespace fve::cases
