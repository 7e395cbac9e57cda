#include <fmt/format.h>

#include "histories.h"

namespace fve::cases
{
  namespace
  {
    const Case triangles{"Mesh/File=" FVE_SOURCE_DIR "/tests/data/sector_22_binary.msh"};
  }


  TEST(Advection, KeepsAFrontWithinItsBoundsOnDistortedMeshesWithHangingNodes)
  {
    in_2d_and_3d([](const auto dim) {
      for (unsigned int seed = 0; seed < (dim == 2 ? 4 : 2); ++seed)
        for (const char *scheme :
             {"Discretization/Advection=limited", "Discretization/Advection=upwind"})
          {
            const Case         front{"Methods=FVE",
                             scheme,
                             "Equation/Diffusion=1e-5",
                             dim == 2 ? "Equation/Velocity=1; 0.7" :
                                                "Equation/Velocity=1; 0.7; -0.2",
                             "Boundary default/Value=if(y > 0.4, 1, 0)",
                             "Boundary xmax/Type=Neumann"};
            const MethodResult result =
              Posed<dim>(distorted(dim, seed, dim == 2 ? 12 : 5) + front, seed % 3, seed)
                .solve()
                .result.methods.at(Method::fve);
            EXPECT_GT(result.min, -1e-7) << scheme << seed;
            EXPECT_LT(result.max, 1 + 1e-7) << scheme << seed;
            EXPECT_NEAR(total_outflow(result), 0, 1e-8) << scheme << seed;
            EXPECT_LT(*result.imbalance, 1e-7) << scheme << seed;
          }
    });
  }


  TEST(Advection, IsOfSecondOrderWithTheLimiterAndOfFirstWithUpwinding)
  {
    const Case smooth{"Equation/Diffusion=0.02",
                      "Equation/Velocity=1 + y; 0.5 + x*y",
                      "Equation/Exact solution=sin(x + 0.5*y)*exp(x/2)",
                      "Refinement/Cycles=3"};
    for (const Case &mesh :
         {Case{"Mesh/Cells=16"}, distorted(2, 1, 16), triangles + Case{"Mesh/Refinements=2"}})
      {
        const Summary summary = run(smooth + mesh);
        EXPECT_GT(order_of(summary, "l2"), 1.75) << mesh.back();
        EXPECT_GT(order_of(summary, "l2", Method::galerkin), 1.5) << mesh.back();
      }
    EXPECT_LT(order_of(run(smooth + Case{"Equation/Diffusion=1e-4",
                                         "Mesh/Cells=8",
                                         "Discretization/Advection=upwind"}),
                       "l2"),
              1.3);
  }


  TEST(Advection, ConvergesOnClosedStreamlines)
  {
    // The solution is a function of the stream function, which the flow does not carry.
    const Case cell{"Mesh/Cells=64",
                    "Methods=FVE",
                    "Equation/Diffusion=1e-3",
                    "Equation/Velocity=sin(pi*x)*cos(pi*y); -cos(pi*x)*sin(pi*y)"};
    EXPECT_LT(
      error_of(result_of(run(cell + Case{"Equation/Exact solution=sin(pi*x)*sin(pi*y)"})), "l2"),
      0.01);
    EXPECT_LT(error_of(result_of(run(cell + insulated +
                                     Case{"Equation/Exact solution=sin(pi*x)*sin(pi*y)"})),
                       "l2"),
              0.01);
  }


  TEST(Advection, RefusesAFlowThroughInsulatedSidesAlone)
  {
    EXPECT_CONTAINS(refusal_of(insulated + Case{"Equation/Velocity=1; 0"}), "inflow");
  }


  TEST(Advection, ReportsThePecletNumber)
  {
    EXPECT_NEAR(
      result_of(run({"Mesh/Cells=4, 10", "Equation/Velocity=6; 0", "Equation/Diffusion=0.5; 7"}))
        .peclet_number.value(),
      3,
      1e-12);
  }


  TEST(Monotone, KeepsStrongAnisotropyAndAReactionLayerWithinBounds)
  {
    const Case anisotropic{"Mesh/Cells=16",
                           "Methods=FVE",
                           "Equation/Diffusion=750.25; 432.6; 432.6; 250.75",
                           "Boundary default/Value=if(abs(y - 0.3) < 0.1 && x < 0.01, 1, 0)"};
    const Case layer = insulated + Case{"Methods=FVE",
                                        "Equation/Diffusion=1e-6",
                                        "Equation/Reaction=1",
                                        "Boundary xmin/Value=1"};
    for (const Case &hard : {anisotropic, layer})
      {
        EXPECT_CONTAINS(
          warning_with("overshoot",
                       run(hard + Case{"Discretization/Monotone=false", "Refinement/Cycles=1"})),
          "Monotone");
        const Summary summary = run(hard + Case{"Refinement/Cycles=1"});
        EXPECT_GT(result_of(summary).min, -1e-8);
        EXPECT_LT(result_of(summary).max, 1 + 1e-8);
        EXPECT_EQ(warning_with("overshoot", summary), "");
      }
  }


  TEST(ParallelFlow, KeepsAUniformTracerUniformOverSevenDecades)
  {
    const Scratch scratch(world);
    in_2d_and_3d([&](const auto dim) {
      const std::string flow = scratch.write("flow.prm",
                                             fmt::format(R"(
        subsection Equation
          set Diffusion = 10^(3.5*sin(9*x)*cos(7*y))
          set Source    = -0.1*x
        end
        subsection Boundary default
          set Type = Neumann
        end
        subsection Boundary xmin
          set Value = 1
        end
        subsection Boundary ymax
          set Type                 = Robin
          set Transfer coefficient = 2
        end
        subsection Well out
          set Position = 0.7, 0.2{}
          set Rate     = -0.5
        end)",
                                                         dim == 3 ? ", 0.4" : ""));

      const Case tracer = insulated + Case{"Equation/Flow=" + flow,
                                           "Equation/Diffusion=1e-6",
                                           "Equation/Dispersivity=0.01; 0.001",
                                           "Equation/Initial value=7",
                                           "Boundary xmin/Value=7"};
      const Case in_time{"Time/End=1", "Time/Step=0.5", "Time/Output times=1"};
      for (const unsigned int rounds : {0, 1})
        {
          const auto solved = Posed<dim>(distorted(dim, 2, dim == 2 ? 16 : 5) + tracer +
                                           (rounds > 0 ? Case{} : in_time),
                                         rounds,
                                         1,
                                         world)
                                .solve();
          for (const auto &[method, result] : solved.result.methods)
            {
              EXPECT_NEAR(result.min, 7, 1e-9);
              EXPECT_NEAR(result.max, 7, 1e-9);
            }

          // The well and the sinks take 0.55 of water.
          const MethodResult &result = solved.result.methods.at(Method::fve);
          EXPECT_NEAR(*result.net_source, -7 * 0.55, 2e-3);
          EXPECT_NEAR(total_outflow(result), *result.net_source, 1e-8);
        }
    });
  }
} // namespace fve::cases
