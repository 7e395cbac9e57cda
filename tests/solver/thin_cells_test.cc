#include <fmt/format.h>

#include "histories.h"

// Advection where the cells are thin, or the diffusion is anisotropic or absent.

namespace fve::cases
{
  namespace
  {
    const Case alone = insulated + Case{"Methods=FVE"};
  }


  TEST(ParallelThinCells, LeaveEachSchemeItsOrder)
  {
    // −u″ + 3u′ = 0, whatever happens across the layer.
    const Case layer = alone + Case{"Mesh/Cells=8",
                                    "Equation/Velocity=3; 0",
                                    "Equation/Exact solution=exp(3*x - 3)",
                                    "Boundary xmin/Type=Dirichlet",
                                    "Boundary xmax/Type=Dirichlet",
                                    "Refinement/Cycles=3"};
    for (const char *shape : {"Mesh/Upper corner=1, 0.1",
                              "Mesh/Upper corner=1, 0.001",
                              "Mesh/Map=x; y/50 + x^2/100",
                              "Equation/Diffusion=1; 400"})
      for (const auto &[scheme, order] : {std::pair("limited", 2.), {"upwind", 1.}})
        {
          const Summary summary =
            run(layer + Case{shape, fmt::format("Discretization/Advection={}", scheme)},
                {MPI_COMM_WORLD});
          EXPECT_GT(order_of(summary, "nodal_max"), order - 0.2) << shape << ", " << scheme;
          EXPECT_LT(error_of(result_of(summary), "nodal_max"), 0.02) << shape << ", " << scheme;
        }
  }


  TEST(Monotone, IsConsistentOnThinCells)
  {
    const Case slab = alone + Case{"Mesh/Upper corner=1, 0.01",
                                   "Equation/Source=8",
                                   "Boundary xmin/Value=0",
                                   "Boundary xmax/Value=0",
                                   "Discretization/Monotone=true"};
    EXPECT_NEAR(result_of(run(slab)).max, 1, 1e-6);
  }


  TEST(ParallelAdvection, DoesNotMixAcrossAPeriodicChannel)
  {
    // In plug flow, a unit flux at the wall makes it 1/2 warmer than the middle.
    const MethodResult result = result_of(run(alone + Case{"Mesh/Cells=24",
                                                           "Equation/Velocity=5000; 0",
                                                           "Boundary ymax/Type=Neumann",
                                                           "Boundary ymax/Value=1",
                                                           "Boundary xmax/Type=Periodic",
                                                           "Boundary xmax/Partner=xmin",
                                                           "Boundary xmax/Value=1/5000",
                                                           "Output/Probes=0.5, 0; 0.5, 1"},
                                              {MPI_COMM_WORLD}));
    EXPECT_NEAR(result.probes[1].value - result.probes[0].value, 0.5, 0.01);
  }


  TEST(Advection, NeedsNoDiffusionThoughThePumpStops)
  {
    for (const char *dispersivity : {"Equation/Dispersivity=0; 0", "Equation/Dispersivity=0.01; 0"})
      {
        const History history =
          *result_of(run(alone + Case{dispersivity,
                                      "Mesh/Cells=40, 2",
                                      "Equation/Diffusion=0",
                                      "Equation/Velocity=2*(t < 0.2); 0",
                                      "Boundary xmin/Type=Robin",
                                      "Boundary xmin/Transfer coefficient=max(-vn, 0)",
                                      "Boundary xmin/Value=1",
                                      "Time/End=1"}))
             .history;
        EXPECT_NEAR(history.moments.back().content, 0.4, 1e-5);
        expect_within(history, 0, 1, 1e-5);
      }
  }


  TEST(Advection, TakesFewStepsAlongAFracture)
  {
    const History history = *result_of(run(alone + Case{"Mesh/X lines=0, 10",
                                                        "Mesh/Y lines=0, 1e-4, 0.01, 0.2",
                                                        "Mesh/Refinements=4",
                                                        "Equation/Diffusion=1e-12",
                                                        "Equation/Capacity=0.01",
                                                        "Material fracture/Where=y < 1e-4",
                                                        "Material fracture/Capacity=1",
                                                        "Material fracture/Velocity=1e-6; 0",
                                                        "Material fracture/Dispersivity=0.5; 0.05",
                                                        "Boundary inlet/Where=x < 1e-9 && y < 1e-4",
                                                        "Boundary inlet/Value=1",
                                                        "Time/End=3e7"}))
                               .history;
    EXPECT_LT(history.steps + history.rejected_steps, 500U);
    expect_within(history, 0, 1, 1e-5);
  }


  TEST(Advection, GivesTheOutflowWithStepsFarBeyondCourantsLimit)
  {
    // u = t everywhere, and the side passes ∫(2 + y) = 2.5 of water.
    const MethodResult result = result_of(run(alone + Case{"Mesh/Cells=16",
                                                           "Equation/Velocity=2 + y; x",
                                                           "Equation/Diffusion=1e-4",
                                                           "Equation/Source=1",
                                                           "Time/End=10",
                                                           "Time/Step=5"}));
    EXPECT_NEAR(outflow_of(result, "xmax"), 25, 0.01);
  }


  TEST(Advection, CarriesUAcrossAJoint)
  {
    // The flux q = u − u′ is one number. With u(0) = 1, u(1) = 0, and q = u₋ + (u₋ − u₊)/2 at 1/2:
    const double e = std::exp(0.5), flux = 3 * e / (3 * e - 1 / e);

    const Summary summary = run(insulated + Case{"Mesh/Cells=64, 2",
                                                 "Equation/Velocity=1; 0",
                                                 "Material a/Where=x < 0.5",
                                                 "Material b/Where=x > 0.5",
                                                 "Interface j/Between=a, b",
                                                 "Interface j/Resistance=2",
                                                 "Boundary xmin/Value=1",
                                                 "Boundary xmax/Value=0"});
    for (const auto &[method, result] : results_of(summary))
      {
        EXPECT_NEAR(outflow_of(result, "xmax"), flux, 2e-3);
        EXPECT_NEAR(result.interfaces.at(0).flow, flux, 2e-3);
      }
  }


  TEST(Supg, StaysConsistentInAVelocityThatChanges)
  {
    // The pulse moves by t²/2, and its variance doubles.
    const Summary summary = run(insulated + Case{"Methods=Galerkin",
                                                 "Mesh/Cells=160, 1",
                                                 "Equation/Diffusion=1e-3",
                                                 "Equation/Velocity=t; 0",
                                                 "Equation/Initial value=exp(-(x - 0.25)^2/0.004)",
                                                 "Boundary xmin/Value=0",
                                                 "Time/End=1",
                                                 "Output/Probes=0.75, 0"});
    EXPECT_NEAR(result_of(summary, Method::galerkin).probes[0].value, std::sqrt(0.5), 0.01);
  }
} // namespace fve::cases
