#include <fmt/format.h>

#include "histories.h"

// The first mesh is fitted to the data, and the run acts on what it then detects.

namespace fve::cases
{
  namespace
  {
    const Case wall = insulated + Case{"Boundary xmin/Value=1", "Boundary xmax/Value=0"};

    /// The same square, but no box.
    const Case generated{"Mesh/Generator=subdivided_hyper_cube",
                         "Mesh/Generator arguments=4 : 0 : 1 : true"};
    const Case generated_wall =
      generated + insulated + Case{"Boundary 0/Value=1", "Boundary 1/Value=0"};

    double
    resistance_of(const Case &overrides, const char *side = "xmax")
    {
      const Summary summary = run(overrides, world);
      EXPECT_EQ(summary.log.warnings(), std::vector<std::string>());
      return 1 / outflow_of(result_of(summary), side);
    }
  } // namespace


  TEST(ParallelFollowData, PutsGridLinesWhereTheDataSwitch)
  {
    const Scratch     scratch(world);
    const std::string raster = scratch.write("k.txt", "1 1 1 1 1 1e-3 1");
    for (const char *dimension : {"Dimension=2", "Dimension=3"})
      for (const auto &[barrier, width] : std::vector<std::pair<Case, double>>{
             {{"Equation/Diffusion=if(abs(x - 0.31) < 1e-4, 1e-3, 1)"}, 2e-4},
             {{"Material foil/Where=x > 0.5 && x < 0.500001", "Material foil/Diffusion=1e-3"},
              1e-6},
             {{"Table k/Points=0, 1; 0.6, 1e-3; 0.61, 1",
               "Table k/Interpolation=steps",
               "Equation/Diffusion=k(x)"},
              0.01},
             {{"Field k/File=" + raster,
               "Field k/Cells=7, 1" + std::string(dimension[10] == '3' ? ", 1" : ""),
               "Material clay/Where=k < 0.5",
               "Material clay/Diffusion=1e-3"},
              1. / 7}})
        EXPECT_NEAR(resistance_of(wall + barrier + Case{dimension}), 1 + 999 * width, 1e-7)
          << barrier[0];
  }


  TEST(ParallelFollowData, HalvesCellsAcrossASmoothLayer)
  {
    const Case barrier = wall + Case{"Equation/Diffusion=1/(1 + 1e4*exp(-((x - 0.43)/1e-3)^2))"};
    EXPECT_NEAR(resistance_of(barrier), 1 + 10 * std::sqrt(M_PI), 0.2);
    EXPECT_LT(run(barrier).cycles[0].cells, 400U);
  }


  TEST(ParallelFollowData, RefinesOtherMeshes)
  {
    EXPECT_NEAR(resistance_of(generated_wall + Case{"Material clay/Where=x > 0.3 && x < 0.32",
                                                    "Material clay/Diffusion=0.01"},
                              "1"),
                0.98 + 2,
                0.03);

    // The lever rule shares out a source.
    const Case spot =
      generated_wall + Case{"Boundary 0/Value=0",
                            "Equation/Source=exp(-((x - 0.3)^2 + (y - 0.6)^2)/1e-5)/(pi*1e-5)"};
    EXPECT_NEAR(1 / resistance_of(spot, "1"), 0.3, 1e-3);
  }


  TEST(FollowData, LeavesAMeshThatFitsAsItIs)
  {
    for (const Case &data : {Case{"Boundary lid/Where=y > 0.999", "Boundary lid/Value=1"},
                             Case{"Boundary side/Where=x < 0.01", "Boundary side/Value=1"},
                             Case{"Boundary default/Value=y > 0.999"},
                             Case{"Material half/Where=x < 0.5000001", "Material half/Source=1"},
                             Case{"Equation/Source=sin(pi*x)*max(y, 0.3)"},
                             Case{"Equation/Exact solution=tanh(1000*(x - 0.3))"}})
      EXPECT_EQ(run(Case{"Mesh/Cells=8", "Boundary default/Value=0", "Refinement/Cycles=1"} + data)
                  .cycles[0]
                  .cells,
                64U)
        << data[0];
  }


  TEST(FollowData, IsRefusedBeyondItsBudget)
  {
    const Case checks{"Equation/Source=floor(5000*x) + floor(5000*y)"};
    EXPECT_CONTAINS(refusal_of(checks), "Follow data");
    EXPECT_EQ(refusal_of(checks + Case{"Mesh/Follow data=false"}), "");

    const Case foil{"Dimension=3",
                    "Material foil/Where=abs(x - 0.3 - 0.2*y) < 1e-3",
                    "Material foil/Diffusion=1e-4"};
    EXPECT_CONTAINS(refusal_of(foil), "Follow data");
  }


  TEST(ParallelFollowData, StartsWithThePosedContent)
  {
    for (const auto &[spill, mass] : {std::pair("abs(x - 0.41) < 0.01", 0.02),
                                      {"(x - 0.4)^2 + (y - 0.6)^2 < 1e-4", M_PI * 1e-4},
                                      {"exp(-((x - 0.5)/0.003)^2)", 0.003 * std::sqrt(M_PI)}})
      {
        const Summary summary =
          run(insulated +
                Case{std::string("Equation/Initial value=") + spill, "Time/End=1", "Time/Step=0.5"},
              world);
        EXPECT_NEAR(result_of(summary).history->moments.back().content / mass, 1, 0.01) << spill;
      }
  }


  TEST(FollowData, CoversTheFlow)
  {
    const Scratch     scratch;
    const std::string flow = scratch.write("flow.prm", R"(
      subsection Equation
        set Diffusion = if(x > 0.3 && x < 0.301, 1e-3, 1)
      end
      subsection Boundary default
        set Type = Neumann
      end
      subsection Boundary xmin
        set Value = 1
      end
      subsection Boundary xmax
      end)");
    const Summary summary = run(insulated + Case{"Equation/Flow=" + flow, "Boundary xmin/Value=1"});
    EXPECT_NEAR(outflow_of(result_of(summary), "xmax"), 1 / 1.999, 1e-8);
  }


  TEST(Where, IsNotDecidedByRoundingOnASlopingSide)
  {
    const Summary summary = run({"Mesh/Cells=37",
                                 "Mesh/Map=x; y + 0.3*x",
                                 "Boundary default/Value=0",
                                 "Boundary top/Where=y >= 1 + 0.3*x",
                                 "Boundary top/Type=Neumann",
                                 "Boundary top/Value=1"});
    EXPECT_NEAR(outflow_of(result_of(summary), "top"), -std::sqrt(1.09), 1e-12);
    EXPECT_EQ(summary.cycles[0].cells, 37U * 37U);
  }


  TEST(ParallelStaircase, HasTheAreaOfItsCurve)
  {
    in_2d_and_3d([](const auto dim) {
      const std::string inside = dim == 2 ? "(x - 0.5)^2 + (y - 0.5)^2 < 0.09" :
                                            "(x - 0.5)^2 + (y - 0.5)^2 + (z - 0.5)^2 < 0.09";
      const double      area   = dim == 2 ? 2 * M_PI * 0.3 : 4 * M_PI * 0.09;
      const Case        box{fmt::format("Dimension={}", dim()),
                     "Mesh/Cells=20",
                     "Boundary default/Value=0",
                     "Mesh/Follow data=false",
                     "Output/Analysis=false"};

      const Summary bored = run(box + Case{"Mesh/Remove where=" + inside,
                                           "Boundary removed/Type=Neumann",
                                           "Boundary removed/Value=1"},
                                world);
      for (const auto &[method, result] : results_of(bored))
        EXPECT_NEAR(outflow_of(result, "removed") / area, -1, 0.02);

      // A good conductor whose unit source must cross the joint.
      const Summary         coated = run(box + Case{"Equation/Diffusion=1e4",
                                            "Material core/Where=" + inside,
                                            "Material core/Source=1",
                                            "Interface coat/Between=core, 0",
                                            "Interface coat/Resistance=1"},
                                 world);
      const InterfaceResult coat   = result_of(coated).interfaces.at(0);
      EXPECT_NEAR(coat.area / area, 1, 0.02);
      EXPECT_NEAR(result_of(coated).max / (coat.flow / area), 1, 0.02);
    });
  }


  TEST(ParallelPinch, PassesNothing)
  {
    const Scratch     scratch(world);
    const std::string mesh =
      scratch.write("corner.inp",
                    "*Node\n1, 0, 0\n2, 1, 0\n3, 1, 1\n4, 0, 1\n5, 2, 1\n6, 2, 2\n7, 1, "
                    "2\n*Element, type=DC2D4\n1, 1, 2, 3, 4\n2, 3, 5, 6, 7\n");
    const Summary summary = run(insulated + Case{"Mesh/File=" + mesh,
                                                 "Mesh/Refinements=2",
                                                 "Boundary left/Where=x < 1e-6",
                                                 "Boundary left/Value=1",
                                                 "Boundary right/Where=x > 1.999",
                                                 "Boundary right/Value=0"},
                                world);
    EXPECT_NEAR(outflow_of(result_of(summary), "right"), 0, 1e-12);
  }


  TEST(ParallelRemedies, ResolveAReactionLayerWithinItsBounds)
  {
    // √(A c) enters.
    const Case layer =
      insulated + Case{"Equation/Diffusion=4e-5", "Equation/Reaction=1", "Boundary xmin/Value=1"};
    const MethodResult result = result_of(run(layer, world));
    EXPECT_NEAR(outflow_of(result, "xmin") / std::sqrt(4e-5), -1, 0.2);
    EXPECT_GT(result.min, -1e-6);
    EXPECT_EQ(run(layer + Case{"Refinement/Cycles=1"}, world).cycles.back().cells, 16U);
  }


  TEST(Remedies, FailWhereNoMeshGivesADigit)
  {
    const Case checks =
      wall + Case{"Equation/Diffusion=if((x < 0.5) == (y < 0.5), 1, 1e-10)", "Methods=FVE"};
    EXPECT_CONTAINS(failure_of(checks), "Cycles = 1");
    EXPECT_EQ(failure_of(checks + Case{"Refinement/Cycles=1"}), "");
  }
} // namespace fve::cases
