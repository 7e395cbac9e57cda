#include "models.h"

namespace fve::cases
{
  namespace
  {
    /// Bends the sides, and leaves them translates.
    std::string
    wavy(const unsigned int dim)
    {
      return dim == 2 ?
               "Mesh/Map=x + 0.05*sin(2*pi*y + 1); y + 0.04*sin(2*pi*x + 2)" :
               "Mesh/Map=x + 0.03*sin(2*pi*(y + z)); y + 0.03*cos(2*pi*z); z + 0.03*sin(2*pi*x)";
    }


    /// u = x + 2y + 3z, by its jumps alone.
    template <int dim>
    void
    expect_uniform_flux(const Case &mesh, const unsigned int rounds, const unsigned int seed)
    {
      Case posed = mesh + solved_closely + periodic('x', "1") + periodic('y', "2");
      if (dim == 2)
        posed = posed + Case{"Equation/Diffusion=2;0.5;0.5;1", "Equation/Exact solution=x+2*y"};
      else
        posed =
          posed + periodic('z', "3") +
          Case{"Equation/Diffusion=2;0.5;0;0.5;1;0;0;0;4", "Equation/Exact solution=x+2*y+3*z"};

      const CycleResult result = Posed<dim>(posed, rounds, seed, all_processes).solve().result;
      for (const auto &[method, found] : result.methods)
        {
          EXPECT_LT(error_of(found, "energy"), 1e-9);
          for (int d = 0; d < dim; ++d)
            {
              const double flow = std::array{3., 2.5, 12.}[d];
              EXPECT_NEAR(outflow_of(found, fmt::format("{}min", "xyz"[d])), flow, 1e-9);
              EXPECT_NEAR(outflow_of(found, fmt::format("{}max", "xyz"[d])), -flow, 1e-9);
            }
        }
      EXPECT_LT(result.methods.at(Method::fve).bound->relative, 1e-6);
    }


    /// A periodic problem has no place for its sides, so moving the data moves the solution.
    void
    expect_no_trace_of_the_sides(const Case &equation)
    {
      const auto solve = [&](const double shift) {
        return run(Case{"Mesh/Cells=16",
                        "Boundary default/Value=0",
                        fmt::format("Definitions=s=2*pi*(x-{})", shift),
                        fmt::format("Output/Probes={0},0.3;{1},0.7", shift, shift + 0.25),
                        "Equation/Source=1+3*exp(2*sin(s))*(1+y)"} +
                     periodic('x') + equation + Case{"Solver/Tolerance=1e-12"},
                   all_processes);
      };
      const Summary here = solve(0), there = solve(0.375);
      for (const Method method : both_methods)
        {
          const MethodResult a = result_of(here, method), b = result_of(there, method);
          EXPECT_NEAR(a.probes[0].value, b.probes[0].value, 1e-7);
          EXPECT_NEAR(a.probes[1].value, b.probes[1].value, 1e-7);
          EXPECT_NEAR(outflow_of(a, "ymax"), outflow_of(b, "ymax"), 1e-7);
          EXPECT_NEAR(outflow_of(a, "xmin"), -outflow_of(a, "xmax"), 1e-9);
        }
      EXPECT_LT(result_of(here).imbalance.value(), 1e-7);
    }
  } // namespace


  TEST(ParallelPeriodic, JumpsGiveAUniformFluxOnBentSidesAndAcrossRefinement)
  {
    in_2d_and_3d([](auto dim) {
      expect_uniform_flux<dim>({"Mesh/Cells=1"}, 0, 0);
      expect_uniform_flux<dim>({dim == 2 ? "Mesh/Cells=32" : "Mesh/Cells=8", wavy(dim)}, 0, 0);
      for (const unsigned int seed : {1, 2})
        expect_uniform_flux<dim>({"Mesh/Cells=4", wavy(dim)}, dim == 2 ? 4 : 2, seed);
    });
  }


  TEST(ParallelPeriodic, SoTheyDoOnSimplices)
  {
    const Scratch scratch(all_processes);
    in_2d_and_3d([&](auto dim) {
      const Case mesh{"Mesh/File=" + scratch.write("box.msh", simplices(dim, 2))};
      expect_uniform_flux<dim>(mesh, 0, 0);
      expect_uniform_flux<dim>(mesh, 2, 5);
    });
  }


  TEST(ParallelPeriodic, EverySolverFindsALaminatesTwoMeans)
  {
    for (const std::string solver : {"multigrid", "amg", "direct"})
      {
        const Summary summary = run(Case{"Mesh/Cells=128",
                                         "Material stiff/Where=x<0.5",
                                         "Material stiff/Diffusion=9",
                                         "Solver/Type=" + solver} +
                                      periodic('x', "-1") + periodic('y', "-1"),
                                    all_processes);
        EXPECT_EQ(summary.cycles[0].unknowns, 128U * 128);
        EXPECT_TRUE(summary.log.warnings().empty());
        for (const Method method : both_methods)
          {
            const MethodResult result = result_of(summary, method);
            EXPECT_NEAR(outflow_of(result, "xmax"), 2 / (1 + 1. / 9), 1e-7);
            EXPECT_NEAR(outflow_of(result, "ymax"), (1 + 9.) / 2, 1e-7);
            EXPECT_NEAR(result.materials[0].mean + result.materials[1].mean, 0, 1e-9);
            EXPECT_LT(result.iterations, 25U);
          }
      }
  }


  TEST(ParallelPeriodic, TheSidesLeaveNoTrace)
  {
    expect_no_trace_of_the_sides({});
    expect_no_trace_of_the_sides({"Equation/Diffusion=1+u^2"});
    expect_no_trace_of_the_sides(
      {"Equation/Velocity=10;2+cos(s)", "Discretization/Advection=central"});
    expect_no_trace_of_the_sides({"Time/End=0.1",
                                  "Time/Step=0.025",
                                  "Equation/Initial value=cos(s)",
                                  "Equation/Capacity=2+sin(s)"});
  }


  TEST(ParallelPeriodic, AJumpMayChangeInTime)
  {
    // Both steps are exact for what is linear in x and in t.
    const Summary summary = run(Case{"Mesh/Cells=6",
                                     "Equation/Exact solution=(1+2*t)*x+y",
                                     "Time/End=1",
                                     "Time/Step=0.25",
                                     "Boundary ymax/Type=Neumann"} +
                                  periodic('x') + solved_closely,
                                all_processes);
    EXPECT_LT(error_of(result_of(summary, Method::galerkin), "l2"), 1e-9);
    EXPECT_LT(error_of(result_of(summary), "l2"), 1e-9);

    // The two halves of a control volume, each h/2 wide, are taken to fill at their mean rate.
    EXPECT_NEAR(outflow_of(result_of(summary), "xmax"), -3, 1. / 12);
  }


  TEST(ParallelPeriodic, TheLimiterCarriesAPulseRoundWithinItsBounds)
  {
    const MethodResult         result  = result_of(run(Case{"Methods=FVE",
                                                   "Mesh/Cells=32,2",
                                                   "Equation/Diffusion=1e-6",
                                                   "Equation/Velocity=1;0",
                                                   "Equation/Initial value=abs(x-0.75)<0.2",
                                                   "Time/End=0.5",
                                                   "Time/Step=0.02",
                                                   "Output/Probes=0.25,0.5;0.75,0.5"} +
                                                periodic('x') + insulated,
                                              all_processes));
    const std::vector<Moment> &moments = result.history->moments;
    EXPECT_NEAR(moments.back().content, moments.front().content, 1e-8);
    EXPECT_GT(result.min, -1e-6);
    EXPECT_LT(result.max, 1 + 1e-6);
    EXPECT_GT(result.probes[0].value, 0.9);
    EXPECT_LT(result.probes[1].value, 0.05);

    // All of the pulse has crossed, but for its smeared tail.
    EXPECT_NEAR(
      find_figure(moments.back().total_outflows, "xmax").value(), moments.front().content, 0.03);
  }


  TEST(ParallelPeriodic, TheLimiterNeedsNoHeldValue)
  {
    const Summary summary =
      run(Case{"Mesh/Cells=8", "Equation/Velocity=0;5"} + periodic('x', "-1") + periodic('y'),
          all_processes);
    EXPECT_NEAR(outflow_of(result_of(summary), "xmax"), 1, 1e-7);
  }


  TEST(ParallelPeriodic, TheBoundHoldsAcrossRefinement)
  {
    in_2d_and_3d([](auto dim) {
      for (const unsigned int seed : {3, 4})
        {
          const Case posed =
            Case{"Methods=FVE",
                 "Mesh/Cells=4",
                 "Equation/Reaction=1",
                 fmt::format("Equation/Exact solution=x+sin(2*pi*x+{})*cos(2*pi*y+1)", seed)} +
            periodic('x') + periodic('y') + insulated;
          const MethodResult result = Posed<dim>(posed, dim == 2 ? 3 : 1, seed, all_processes)
                                        .solve()
                                        .result.methods.at(Method::fve);
          EXPECT_TRUE(result.bound->caveats.empty());
          EXPECT_GE(result.bound->estimate, error_of(result, "energy"));
          EXPECT_LE(result.bound->estimate, 2 * error_of(result, "energy"));
          EXPECT_LT(result.imbalance.value(), 1e-8);
        }
    });
  }


  TEST(ParallelPeriodic, TheGoalEnclosesAnEffectiveConductivity)
  {
    // Obnosov's formula, for squares that fill a quarter. The sides cut through them.
    const double flow = std::sqrt((1 + 3 * 10.) / (3 + 10.));
    for (const auto &[side, sign] : {std::pair("xmax", 1), std::pair("xmin", -1)})
      {
        const Case posed = Case{"Methods=FVE",
                                "Mesh/Cells=8",
                                "Material fibre/Where=abs(x-0.625)>0.25&&y<0.5",
                                "Material fibre/Diffusion=10",
                                "Refinement/Strategy=adaptive",
                                "Refinement/Cycles=6",
                                std::string("Refinement/Goal=") + side} +
                           periodic('x', "-1") + periodic('y');
        const Summary summary = run(posed, all_processes);
        for (const CycleResult &cycle : summary.cycles)
          {
            const GoalBounds &goal = cycle.methods.at(Method::fve).goal.value();
            EXPECT_TRUE(goal.caveats.empty());
            EXPECT_LE(goal.lower, sign * flow);
            EXPECT_GE(goal.upper, sign * flow);
          }
        EXPECT_LT(result_of(summary).goal->upper - result_of(summary).goal->lower, 0.01);
      }
  }


  TEST(ParallelPeriodic, APartnerMayBeAnyPlaceAndJoinsItsPiece)
  {
    // The first and the last third of a bar, of which the middle is missing.
    const Summary summary = run(Case{"Mesh/Upper corner=3,1",
                                     "Mesh/Cells=6,2",
                                     "Mesh/Remove where=abs(x-1.5)<0.5",
                                     "Boundary xmin/Value=1",
                                     "Boundary xmax/Value=0",
                                     "Boundary end/Where=abs(x-1)<1e-6",
                                     "Boundary start/Where=abs(x-2)<1e-6",
                                     "Boundary start/Type=Periodic",
                                     "Boundary start/Partner=end"} +
                                  insulated,
                                all_processes);
    for (const Method method : both_methods)
      for (const std::string side : {"end", "xmax"})
        EXPECT_NEAR(outflow_of(result_of(summary, method), side), 0.5, 1e-9);
  }


  TEST(ParallelPeriodic, PatchesShrinkToFollowSidesThatAWhereChooses)
  {
    // The windows end on every second line of the mesh, and not at the same height.
    const Case posed = insulated + solved_closely +
                       Case{"Mesh/Cells=64",
                            "Boundary out/Where=x>0.999 && y<0.5",
                            "Boundary out/Type=Periodic",
                            "Boundary out/Partner=in",
                            "Boundary out/Value=1",
                            "Boundary in/Where=x<0.001 && y>1/32 && y<17/32"};
    EXPECT_EQ(Posed<2>(posed, 0, 0, all_processes).setup.domain.grid.lattice.depth, 1U);

    const Summary patches = run(posed, all_processes),
                  cells   = run(posed + Case{"Refinement/Strategy=adaptive", "Refinement/Cycles=1"},
                              all_processes);
    for (const Method method : both_methods)
      {
        EXPECT_EQ(result_of(patches, method).solver, "multigrid");
        EXPECT_NEAR(outflow_of(result_of(patches, method), "in"),
                    outflow_of(result_of(cells, method), "in"),
                    1e-9);
      }
  }


  TEST(ParallelPeriodic, RefusesWhatCannotRepeat)
  {
    const auto refusal = [](const Case &posed) {
      return refusal_of(Case{"Mesh/Cells=4"} + posed, all_processes);
    };

    EXPECT_CONTAINS(refusal(periodic('x') + Case{"Boundary xmax/Partner=ymin"}),
                    "no translation takes the faces of xmax and ymin");
    EXPECT_CONTAINS(refusal(periodic('x') + Case{"Mesh/Map=x;y+0.1*x*y*(1-y)"}), "xmax and xmin");
    EXPECT_CONTAINS(refusal(periodic('x') + Case{"Boundary vent/Where=x<1e-9&&y>0.5"}),
                    "has no counterpart");
    EXPECT_CONTAINS(refusal(periodic('x') + Case{"Boundary xmax/Partner=west"}), "no \"west\"");
    EXPECT_CONTAINS(refusal(periodic('x') + Case{"Boundary xmin/Type=Neumann"}),
                    "a condition of its own");
    EXPECT_CONTAINS(refusal(periodic('x', "y") + periodic('y')), "that meet there");
    EXPECT_CONTAINS(
      refusal(periodic('x') + Case{"Coordinates=Axisymmetric", "Mesh/Lower corner=0.5,0"}),
      "different radii");
    EXPECT_CONTAINS(refusal(periodic('x') + periodic('y') + Case{"Equation/Source=1"}), "cancel");
    EXPECT_CONTAINS(refusal(periodic('x', "1") + periodic('y') + Case{"Equation/Diffusion=1+u^2"}),
                    "nothing fixes the level");
  }
} // namespace fve::cases
