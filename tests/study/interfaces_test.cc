#include <fmt/ranges.h>

#include "models.h"

namespace fve::cases
{
  namespace
  {
    const Case across{"Boundary xmin/Value=1", "Boundary xmax/Value=0"};


    template <int dim>
    void
    expect_resistances_in_series(const Case        &mesh,
                                 const unsigned int rounds,
                                 const unsigned int seed)
    {
      std::mt19937 random(seed);
      const auto   draw = [&] { return std::pow(10., random() % 401 / 100. - 2); };
      for (const double resistance : {0., draw()})
        {
          const double left = draw(), right = draw(),
                       flow = 1 / (0.5 / left + resistance + 0.5 / right);
          const Case posed  = mesh + two_halves(left, right, fmt::format("{}", resistance)) +
                             across + insulated + solved_closely +
                             (seed % 2 == 0 ? periodic('y') : Case());

          const CycleResult result = Posed<dim>(posed, rounds, seed, all_processes).solve().result;
          for (const auto &[method, found] : result.methods)
            {
              EXPECT_NEAR(found.interfaces[0].area, 1, 1e-12);
              EXPECT_NEAR(found.interfaces[0].flow, flow, 1e-8 * flow);
              EXPECT_NEAR(outflow_of(found, "xmax"), flow, 1e-8 * flow);
              EXPECT_NEAR(found.materials[0].min - found.materials[1].max, resistance * flow, 1e-9);
            }
          EXPECT_LT(result.methods.at(Method::fve).bound->relative, 1e-5);
        }
    }
  } // namespace


  TEST(ParallelInterfaces, ResistancesAddUp)
  {
    const Scratch scratch(all_processes);
    in_2d_and_3d([&](auto dim) {
      const Case file{"Mesh/File=" + scratch.write("box.msh", simplices(dim, 2))};
      for (const unsigned int seed : {1, 2})
        {
          expect_resistances_in_series<dim>({"Mesh/Cells=4"}, 2, seed);
          expect_resistances_in_series<dim>(file, seed - 1, seed + 2);
        }
    });
  }


  TEST(ParallelInterfaces, AllThatACoreMakesLeavesIt)
  {
    // The ball's staircase runs between siblings, along coarser cells, and through both shells.
    in_2d_and_3d([](auto dim) {
      for (const unsigned int seed : {1, 2, 3, 4})
        {
          SCOPED_TRACE(seed);
          const Case posed =
            Case{"Mesh/Cells=4",
                 "Material upper/Where=y>0.5",
                 "Material lower/Where=y<0.5",
                 "Material lower/Diffusion=7",
                 dim == 2 ? "Material core/Where=(x-0.45)^2+(y-0.5)^2<0.09" :
                            "Material core/Where=(x-0.45)^2+(y-0.5)^2+(z-0.5)^2<0.1",
                 "Material core/Source=3",
                 "Interface top/Between=core,upper",
                 "Interface bottom/Between=lower,core",
                 fmt::format("Interface top/Resistance={}", seed > 2 ? 0.3 : 0)} +
            solved_closely + (seed % 2 == 0 ? periodic('x') : Case());

          const CycleResult shared =
            Posed<dim>(posed, dim == 2 ? 3 : 1, seed, all_processes).solve().result;
          const CycleResult alone = Posed<dim>(posed, dim == 2 ? 3 : 1, seed).solve().result;
          EXPECT_EQ(shared.unknowns, alone.unknowns);
          for (const auto &[method, found] : shared.methods)
            {
              EXPECT_NEAR(found.interfaces[0].flow - found.interfaces[1].flow,
                          3 * found.materials[2].measure,
                          1e-10);
              EXPECT_NEAR(
                found.interfaces[0].flow, alone.methods.at(method).interfaces[0].flow, 1e-10);
            }
          EXPECT_LT(shared.methods.at(Method::fve).imbalance.value(), 1e-9);
        }
    });
  }


  TEST(ParallelInterfaces, AJointConvergesWithinItsBound)
  {
    // The flux along x is −e^x cos y on both sides, and u rises by R times its size.
    const Case posed = two_halves(1, 1, "0.5") +
                       Case{"Mesh/Cells=4",
                            "Refinement/Cycles=3",
                            "Equation/Exact solution=(exp(x)+if(x>0.5,0.5*exp(0.5),0))*cos(y)"};

    const Summary summary = run(posed, all_processes);
    for (const Method method : both_methods)
      {
        EXPECT_GT(order_of(summary, "l2", method), 1.9);
        EXPECT_LT(error_of(result_of(summary, method), "nodal_max"), 1e-3);
        EXPECT_NEAR(
          result_of(summary, method).interfaces[0].flow, -std::exp(0.5) * std::sin(1), 2e-3);
      }

    const MethodResult result = result_of(summary);
    EXPECT_TRUE(result.bound->caveats.empty());
    EXPECT_GE(result.bound->estimate, error_of(result, "energy"));
    EXPECT_LE(result.bound->estimate, 1.7 * error_of(result, "energy"));
  }


  TEST(ParallelInterfaces, TheGoalEnclosesAFlowThatAJointHinders)
  {
    // The solution of the test above, with other conditions.
    const Case posed = two_halves(1, 1, "0.5") + insulated +
                       Case{"Methods=FVE",
                            "Mesh/Cells=4",
                            "Refinement/Cycles=3",
                            "Refinement/Goal=xmax",
                            "Boundary xmax/Type=Dirichlet",
                            "Boundary xmin/Type=Robin",
                            "Boundary xmin/Transfer coefficient=3",
                            "Equation/Exact solution=(exp(x)+if(x>0.5,0.5*exp(0.5),0))*cos(y)"};
    for (const CycleResult &cycle : run(posed, all_processes).cycles)
      {
        const GoalBounds &goal = cycle.methods.at(Method::fve).goal.value();
        EXPECT_TRUE(goal.caveats.empty());
        EXPECT_LE(goal.lower, -M_E * std::sin(1));
        EXPECT_GE(goal.upper, -M_E * std::sin(1));
        EXPECT_LT(goal.upper - goal.lower, 0.1 * cycle.h);
      }
  }


  TEST(ParallelInterfaces, ASheetPileHasOneNodeAtItsTip)
  {
    const Case pile = two_halves(1, 1, "1e12") + across + insulated +
                      Case{"Mesh/Cells=8",
                           "Interface joint/Where=y>0.5",
                           "Interface below/Between=left,right",
                           "Interface below/Where=y<0.5"};

    const Summary summary = run(pile, all_processes);
    EXPECT_EQ(summary.cycles[0].unknowns, 9U * 9 + 4);
    for (const Method method : both_methods)
      {
        const MethodResult result = result_of(summary, method);
        EXPECT_NEAR(result.interfaces[0].flow, 0, 1e-11);
        EXPECT_NEAR(result.interfaces[1].flow, outflow_of(result, "xmax"), 1e-9);
      }
  }


  TEST(ParallelInterfaces, PatchesAreCutAsSingleCellsAre)
  {
    // Three joints meet, one ends at a tip, and two run into held sides.
    const Case posed = two_halves(1, 5, "0.2+y") + across + insulated + solved_closely +
                       Case{"Output/Analysis=false",
                            "Material top/Where=y>0.75",
                            "Material top/Source=3",
                            "Interface joint/Where=y>0.25",
                            "Interface over left/Between=top,left",
                            "Interface over left/Resistance=0.1",
                            "Interface over right/Between=right,top",
                            "Interface over right/Resistance=2"};
    in_2d_and_3d([&](auto dim) {
      const unsigned int n = dim == 2 ? 256 : 32;

      // A box with lines has no patches.
      std::vector<double> lines;
      for (unsigned int i = 0; i <= n; ++i)
        lines.push_back(double(i) / n);
      const Case       box = posed + Case{fmt::format("Mesh/Cells={}", n)};
      const Posed<dim> patches(box, 0, 0, all_processes),
        cells(
          box + Case{fmt::format("Mesh/X lines={}", fmt::join(lines, ","))}, 0, 0, all_processes);
      EXPECT_EQ(patches.setup.domain.grid.lattice.depth, 2U);
      EXPECT_EQ(cells.setup.domain.grid.lattice.depth, 0U);

      const CycleResult found = patches.solve().result, expected = cells.solve().result;
      EXPECT_EQ(found.unknowns, expected.unknowns);
      for (const auto &[method, result] : found.methods)
        {
          EXPECT_EQ(result.solver, "multigrid");
          EXPECT_LE(result.iterations, 10U);
          for (std::size_t i = 0; i < 3; ++i)
            EXPECT_NEAR(
              result.interfaces[i].flow, expected.methods.at(method).interfaces[i].flow, 1e-9);
        }
    });
  }


  TEST(ParallelInterfaces, ResistancesAddUpOnTheTurnedPatchesOfAFile)
  {
    const Scratch scratch(all_processes);
    in_2d_and_3d([&](auto dim) {
      const Case file{"Mesh/File=" + scratch.write("box.msh", simplices(dim, dim == 2 ? 20 : 4)),
                      "Mesh/Refinements=1"};
      EXPECT_EQ(Posed<dim>(file + two_halves(1, 1, "1")).setup.domain.grid.lattice.depth, 1U);
      expect_resistances_in_series<dim>(file, 0, dim);
    });
  }


  TEST(ParallelInterfaces, PatchesShrinkToFollowAJoint)
  {
    // The joint lies on every second line of the first mesh, and on every fourth of the next.
    const double place = 0.5 + 1. / 128, flow = 1 / (place / 2 + 0.3 + (1 - place) / 5);
    const Case   posed = two_halves(2, 5, "0.3") + across + insulated + solved_closely +
                       Case{"Methods=FVE",
                            "Output/Analysis=false",
                            "Mesh/Cells=256",
                            fmt::format("Material left/Where=x<{}", place),
                            fmt::format("Material right/Where=x>{}", place)};
    EXPECT_EQ(Posed<2>(posed, 0, 0, all_processes).setup.domain.grid.lattice.depth, 1U);

    for (const CycleResult &cycle : run(posed + Case{"Refinement/Cycles=2"}, all_processes).cycles)
      {
        EXPECT_EQ(cycle.methods.at(Method::fve).solver, "multigrid");
        EXPECT_NEAR(cycle.methods.at(Method::fve).interfaces[0].flow, flow, 1e-9);
      }
  }


  TEST(ParallelInterfaces, PatchesShrinkWhenAFinerMeshMovesAJoint)
  {
    // On 64 cells the left material ends at 32, and on 128 at 65.
    const Summary summary = run(two_halves(2, 5, "0.3") + across + insulated + solved_closely +
                                  Case{"Mesh/Cells=64",
                                       "Mesh/Follow data=false",
                                       "Refinement/Cycles=2",
                                       "Material left/Where=x<0.506",
                                       "Material right/Where=x>0.506"},
                                all_processes);
    for (const unsigned int cycle : {0, 1})
      for (const auto &[method, result] : summary.cycles.at(cycle).methods)
        {
          const double place = 0.5 + cycle / 128.;
          EXPECT_NEAR(result.interfaces[0].flow, 1 / (place / 2 + 0.3 + (1 - place) / 5), 1e-9);
        }
  }


  TEST(ParallelInterfaces, TwoGoodConductorsEvenOutThroughAJoint)
  {
    // Each half holds ½, so their difference falls as exp(−4t / R).
    const Summary summary = run(
      two_halves(1e5, 1e5, "2") + insulated +
        Case{
          "Mesh/Cells=4", "Material left/Initial value=1", "Time/End=0.5", "Time/Tolerance=1e-6"},
      all_processes);
    for (const Method method : both_methods)
      {
        const MethodResult result = result_of(summary, method);
        EXPECT_NEAR(result.materials[0].mean - result.materials[1].mean, std::exp(-1), 1e-4);
        EXPECT_NEAR(result.interfaces[0].flow, std::exp(-1) / 2, 1e-4);
      }
  }


  TEST(ParallelInterfaces, WhatIsStoredDoesNotCross)
  {
    // Both halves warm alike, so the right one takes three quarters of the source.
    const MethodResult result = result_of(run(two_halves(1e6, 1e6, "0") + insulated +
                                                Case{"Mesh/Cells=4",
                                                     "Material left/Source=4",
                                                     "Material left/Capacity=1",
                                                     "Material right/Capacity=3",
                                                     "Time/End=1",
                                                     "Time/Step=0.25"},
                                              all_processes));
    EXPECT_NEAR(result.interfaces[0].flow, 1.5, 1e-5);
  }


  TEST(ParallelInterfaces, TheDiffusionMayUseU)
  {
    // With A = u and a flow of 24, u² falls by 24 in each half: from 49 to 25, and from 24½ to ½.
    const Case posed = two_halves(1, 1, "(5-sqrt(24.5))/24") + insulated +
                       Case{"Mesh/Cells=8",
                            "Material left/Diffusion=u",
                            "Material right/Diffusion=u",
                            "Boundary xmin/Value=7",
                            "Boundary xmax/Value=sqrt(0.5)"};
    for (const Method method : both_methods)
      EXPECT_NEAR(result_of(run(posed, all_processes), method).interfaces[0].flow, 24, 1e-6);
  }


  TEST(ParallelInterfaces, RefusesWhatIsNoInterface)
  {
    const auto refusal = [](const Case &posed) {
      return refusal_of(Case{"Mesh/Cells=4"} + two_halves(1, 1, "1") + posed, all_processes);
    };

    EXPECT_CONTAINS(refusal({"Interface joint/Resistance=y-0.5"}), "negative");
    EXPECT_CONTAINS(refusal({"Material right/Where=x>0.75"}), "left and right do not touch");
    EXPECT_CONTAINS(refusal({"Interface joint/Between=left,rihgt"}), "There are: left, right.");
    EXPECT_CONTAINS(refusal({"Interface joint/Where=y>2"}), "matches nothing");
    EXPECT_CONTAINS(refusal(periodic('x')), "also meet across the periodic boundary xmax");
  }
} // namespace fve::cases
