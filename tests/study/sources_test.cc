#include "cases.h"
#include "histories.h"

namespace fve::cases
{
  namespace
  {
    const Case between_zeros = insulated + Case{"Boundary xmin/Value=0", "Boundary xmax/Value=0"};

    const Case halved{"Material a/Where=x < 0.5",
                      "Material a/Diffusion=1",
                      "Material b/Where=x > 0.5",
                      "Material b/Diffusion=4",
                      "Interface film/Between=a, b"};


    double
    inflow_of(const MethodResult &result, const std::string &name)
    {
      return find_figure(result.sources, name).value();
    }


    /// Calls `test(result)` for both methods, in 2D and 3D, at two degrees and by both assemblers.
    template <typename Test>
    void
    in_every_way(const Case &overrides, const Test &test)
    {
      for (const Case &way : {Case{},
                              Case{"Dimension=3"},
                              Case{"Discretization/Degree=2"},
                              Case{"Discretization/Assembler=plain"}})
        for (const auto &[method, result] : results_of(run(way + overrides, world)))
          {
            SCOPED_TRACE(name_of(method) + (way.empty() ? "" : ", " + way[0]));
            test(result);
          }
    }
  } // namespace


  TEST(ParallelSources, BringTheirTotalWhateverTheirShape)
  {
    in_every_way(between_zeros + Case{"Source coil/Where=x < 0.5",
                                      "Source coil/Density=exp(3*x)*(2 + sin(5*y))",
                                      "Source coil/Total=50",
                                      "Source lamp/On=ymax",
                                      "Source lamp/Density=1/(0.3 + x)",
                                      "Source lamp/Total=-20",
                                      "Result both/Value=flow(coil) + 2*flow(lamp)"},
                 [](const MethodResult &result) {
                   EXPECT_NEAR(inflow_of(result, "coil"), 50, 1e-11);
                   EXPECT_NEAR(result.results[0].value, 10, 1e-11);
                   EXPECT_NEAR(total_outflow(result), 30, 1e-7);
                   EXPECT_NEAR(outflow_of(result, "ymax"), 0, 1e-12);
                 });
  }


  TEST(ParallelSources, KeepTheirTotalAsTheyMove)
  {
    in_every_way(insulated + Case{"Mesh/Follow data=false",
                                  "Source torch/Density=exp(-20*(x - t)^2)",
                                  "Source torch/Total=6*t",
                                  "Time/End=1",
                                  "Time/Step=0.1"},
                 [](const MethodResult &result) {
                   const Moment &end = result.history.value().moments.back();
                   EXPECT_NEAR(end.content, 3, 1e-3);
                   EXPECT_NEAR(end.total_sources.at(0).value, end.content, 1e-8);
                   EXPECT_NEAR(end.sources.at(0).value, 6, 1e-10);
                 });
  }


  TEST(ParallelSources, BalanceAnInflowWithoutFixingTheLevel)
  {
    // u = x − x²/2, but for a constant.
    in_every_way(
      insulated + Case{"Source in/Total=7", "Source out/On=xmin", "Source out/Total=-7"},
      [](const MethodResult &result) { EXPECT_NEAR(result.max - result.min, 3.5, 1e-7); });
  }


  TEST(ParallelSources, ActOnAnInterface)
  {
    // Each half conducts 2 k, so 3 (13 − u) = 10 u.
    const Case film =
      between_zeros + halved + Case{"Source bed/On=film", "Source bed/Density=3*(13 - u)"};
    const auto check = [](const MethodResult &result) {
      EXPECT_NEAR(result.max, 3, 1e-7);
      EXPECT_NEAR(inflow_of(result, "bed"), 30, 1e-6);
      EXPECT_NEAR(outflow_of(result, "xmax"), 24, 1e-6);
    };
    in_every_way(film, check);
    for (const auto &[method, result] :
         Posed<2>(film + Case{"Refinement/Strategy=adaptive"}, 3, 5, world).solve().result.methods)
      check(result);
  }


  TEST(ParallelSources, ActOnALineOfTheMeshFile)
  {
    const Scratch     scratch(world);
    const std::string file = scratch.write("banks.msh", R"($MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
3
1 1 "ends"
1 2 "ditch"
2 3 "field"
$EndPhysicalNames
$Nodes
6
1 0 0 0
2 1 0 0
3 3 0 0
4 0 2 0
5 1 2 0
6 3 2 0
$EndNodes
$Elements
7
1 1 2 1 1 1 4
2 1 2 1 1 3 6
3 1 2 2 2 2 5
4 2 2 3 1 1 2 5
5 2 2 3 1 1 5 4
6 2 2 3 1 2 3 6
7 2 2 3 1 2 6 5
$EndElements
)");

    // The two sides conduct 2/1 + 2/2 for each unit of depth.
    const Case ditch = insulated + Case{"Mesh/File=" + file,
                                        "Mesh/Refinements=1",
                                        "Boundary ends/Value=0",
                                        "Source s/On=ditch",
                                        "Refinement/Strategy=adaptive"};
    for (const char *law : {"Total=12", "Value=4", "Density=10 - u"})
      {
        const Case posed = ditch + Case{std::string("Source s/") + law};
        for (const MethodResult &result :
             {Posed<2>(posed, 2, 3, world).solve().result.methods.at(Method::fve),
              result_of(run(posed + Case{"Dimension=3", "Mesh/Surfaces=1; 0"}, world))})
          {
            EXPECT_NEAR(result.max, 4, 1e-7) << law;
            EXPECT_NEAR(inflow_of(result, "s"), 12, 1e-6) << law;
          }
      }
  }


  TEST(Sources, OnABoundaryHaveTheBoundOfItsCondition)
  {
    for (const char *degree : {"Discretization/Degree=1", "Discretization/Degree=2"})
      {
        const Case         plate = insulated + Case{degree,
                                            "Boundary xmin/Value=0",
                                            "Boundary ymax/Type=Robin",
                                            "Boundary ymax/Transfer coefficient=2",
                                            "Refinement/Goal=xmin",
                                            "Refinement/Cycles=1"};
        const MethodResult given = result_of(run(plate + Case{"Boundary ymax/Value=x^2"}));
        const MethodResult sunlit =
          result_of(run(plate + Case{"Source sun/On=ymax", "Source sun/Density=2*x^2"}));
        EXPECT_NEAR(sunlit.max, given.max, 1e-9);
        EXPECT_TRUE(sunlit.bound.value().caveats.empty());
        EXPECT_NEAR(sunlit.bound->estimate / given.bound.value().estimate, 1, 0.3);
        EXPECT_LE(sunlit.goal.value().lower, given.goal.value().upper);
        EXPECT_GE(sunlit.goal->upper, given.goal->lower);
      }
  }


  TEST(ParallelSources, HoldALevelAndTakeWhatReachesThem)
  {
    // Rain of 2 on a shore of width ½ between levels 1 and 0, and on the lake itself.
    const Case lake = insulated + Case{"Boundary xmax/Value=0",
                                       "Equation/Source=2",
                                       "Source lake/Where=x < 0.5",
                                       "Source lake/Value=1"};
    in_every_way(lake, [](const MethodResult &result) {
      EXPECT_NEAR(inflow_of(result, "lake"), 2 - 0.5 - 1, 1e-7);
      EXPECT_NEAR(result.net_source.value(), 2.5, 1e-7);
      EXPECT_NEAR(total_outflow(result), 2.5, 1e-7);
    });
    EXPECT_LT(
      lost(result_of(run(lake + Case{"Time/End=1", "Source lake/Value=t"}, world)).history.value()),
      1e-8);
  }


  TEST(Sources, NeedNoFirstGuess)
  {
    // At u = 0 neither a river nor radiation would fix the level.
    for (const auto &[law, level] : std::map<std::string, double>{
           {"2*(60 - max(u, 58))", 60.5}, {"1e-8*(300^4 - u^4)", std::pow(82e8, 0.25)}})
      {
        const MethodResult result = result_of(
          run(insulated +
              Case{"Source in/Total=1", "Source out/On=xmax", "Source out/Density=" + law}));
        EXPECT_NEAR(result.min, level, 1e-7);
        EXPECT_LE(result.nonlinear_iterations, 4U);
      }
  }


  TEST(Sources, AreFollowedByTheFirstMesh)
  {
    EXPECT_NEAR(inflow_of(result_of(run({"Source s/Where=x < 0.13", "Source s/Density=1"})), "s"),
                0.13,
                1e-12);
    for (const Case &place : {Case{}, Case{"Dimension=3", "Source s/On=zmax"}})
      EXPECT_NEAR(
        inflow_of(result_of(run(place + Case{"Methods=FVE",
                                             "Source s/Where=(x - 0.5)^2 + (y - 0.5)^2 < 0.01",
                                             "Source s/Density=100"})),
                  "s"),
        M_PI,
        0.04);
    EXPECT_NEAR(
      inflow_of(result_of(run({"Source s/Density=1e3*exp(-1e3*((x - 0.3)^2 + (y - 0.4)^2))"})),
                "s"),
      M_PI,
      0.03);
  }


  TEST(Sources, AreRefusedWhereTheyMakeNoSense)
  {
    EXPECT_CONTAINS(refusal_of({"Source s/On=xmin"}), "Set a Density, a Total or a Value");
    EXPECT_CONTAINS(refusal_of({"Source s/On=roof", "Source s/Total=1"}), "xmax, xmin");
    EXPECT_CONTAINS(refusal_of({"Source s/Where=x > 2", "Source s/Total=1"}), "matches nothing");
    EXPECT_CONTAINS(refusal_of({"Source s/Density=u", "Source s/Total=1"}), "cannot use u");
    EXPECT_CONTAINS(refusal_of({"Source s/Density=x - 0.5", "Source s/Total=1"}),
                    "adds up to zero");
    EXPECT_CONTAINS(refusal_of({"Source s/Value=1", "Source s/Total=1"}), "Value holds u");
    EXPECT_CONTAINS(refusal_of({"Source s/Total=1", "Well s/Position=0, 0"}), "this name too");
    EXPECT_CONTAINS(
      refusal_of({"Material xmin/Where=x < 0.5", "Source s/On=xmin", "Source s/Total=1"}),
      "a material, and a boundary");
  }


  TEST(ParallelWells, ComeFromAList)
  {
    // By reciprocity, a well sends the share x of its rate through xmax.
    const Scratch scratch(world);
    const Case    list =
      between_zeros +
      Case{"Dimension=3",
           "Well field/Rate=2",
           "Well field/File=" +
             scratch.write(
               "wells.csv",
               "Rate (m3/d);name;x;y;z;Bottom\n-1;a;0,25;0,5;0,9;0,2\n3;b;0,6;0,3;0,4;\n")};
    for (const auto &[method, result] : results_of(run(list, world)))
      {
        EXPECT_NEAR(inflow_of(result, "field"), 4, 1e-12);
        EXPECT_NEAR(outflow_of(result, "xmax"), 2 * (-0.25 + 1.8), 1e-7);
      }
    EXPECT_CONTAINS(
      refusal_of({"Well field/File=" + scratch.write("far.csv", "x,y,rate\n0,0,1\n2,0,1\n")},
                 world),
      "far.csv:3");
    EXPECT_CONTAINS(
      refusal_of({"Well field/File=" +
                  scratch.write("sum.csv", "name,x,y,rate\na,0,1,1\nb,1,0,1\nTotal,1,1,2\n")},
                 world),
      "a total");
  }


  TEST(ParallelWells, ThrottleByTheSolution)
  {
    // A screen across the strip at its middle, where −(2 + u) = 4 u.
    for (const char *degree : {"Discretization/Degree=1", "Discretization/Degree=2"})
      for (const auto &[method, result] :
           results_of(run(between_zeros + Case{degree,
                                               "Well pump/Position=0.5, 0",
                                               "Well pump/To=0.5, 1",
                                               "Well pump/Rate=-(2 + u)"},
                          world)))
        {
          EXPECT_NEAR(result.min, -0.4, 1e-8);
          EXPECT_NEAR(inflow_of(result, "pump"), -1.6, 1e-7);
        }
  }


  TEST(ParallelWells, GiveUpTheDryPartOfAScreen)
  {
    // With A = exp(min(u − y, 0)/l), Charny's ∫∫A dy du falls by the rate over each unit of length.
    const auto potential = [](const double h) {
      return h * h / 2 + 0.25 * h - std::exp(4 * (h - 5)) / 16;
    };
    const MethodResult result =
      result_of(run(insulated + Case{"Methods=FVE",
                                     "Mesh/Upper corner=40, 5",
                                     "Mesh/Cells=40, 20",
                                     "Equation/Diffusion=exp(4*min(u - y, 0))",
                                     "Boundary xmax/Value=4.5",
                                     "Well drain/Position=0, 0",
                                     "Well drain/To=0, 5",
                                     "Well drain/Rate=-0.2",
                                     "Output/Probes=10, 1"},
                    world));
    EXPECT_NEAR(potential(4.5) - potential(result.probes[0].value), 0.2 * 30, 0.05);
    EXPECT_NEAR(outflow_of(result, "xmax"), -0.2, 1e-7);
    EXPECT_GT(result.min, 2);
  }


  TEST(ParallelJoints, ChangeWithTheTimeAndTheSolution)
  {
    const Case wall = insulated + halved + Case{"Boundary xmin/Value=4", "Boundary xmax/Value=0"};

    // The sides are at 4 − q/2 and q/8. So q = 2 makes their mean 13/8, and their jump 11/4.
    in_every_way(
      wall + Case{"Interface film/Resistance=11/8*(13/8/u)^2"},
      [](const MethodResult &result) { EXPECT_NEAR(outflow_of(result, "xmax"), 2, 1e-6); });

    const History closing =
      result_of(
        run(wall + Case{"Interface film/Resistance=if(t < 10, 3/8, 0)", "Time/End=20"}, world))
        .history.value();
    EXPECT_NEAR(find_figure(closing.moments.at(4).outflows, "xmax").value(), 4, 1e-3);
    EXPECT_NEAR(find_figure(closing.moments.back().outflows, "xmax").value(), 6.4, 1e-3);
    EXPECT_CONTAINS(refusal_of(wall + Case{"Interface film/Resistance=1 - t", "Time/End=2"}, world),
                    "negative");
  }
} // namespace fve::cases
