// Degrees 2 to 4.

#include "base/basis.h"
#include "hunt/hunt.h"

#include "cases.h"
#include "histories.h"

namespace fve::cases
{
  namespace
  {
    Case
    of_degree(const unsigned int degree)
    {
      return {fmt::format("Discretization/Degree={}", degree), "Discretization/Advection=central"};
    }

    template <int dim>
    Posed<dim>
    locally_refined(const Case &problem, const unsigned int seed)
    {
      Settings settings =
        settings_of(Case{fmt::format("Dimension={}", dim), "Solver/Tolerance=1e-13"} + problem);
      settings.mesh.refines_locally = true;
      return {settings, dim == 2 ? 3 : 2, seed, world};
    }

    /// The flow of −∇u_h out of one sub-cell through its sub-faces, by Gauss's rule on each.
    double
    flow_out_of(const Grid<2>     &grid,
                const Solution    &solution,
                const Index        cell,
                const unsigned int node)
    {
      const std::vector<double> &cuts = Basis::get(grid.degree()).cuts;
      const Gauss                gauss(4);
      const auto                 u   = grid.function(solution.values, cell);
      const auto                 map = grid.map(cell);

      double flow = 0;
      for (const unsigned int d : {0, 1})
        for (const unsigned int side : {0, 1})
          for (unsigned int q = 0; q < gauss.points.size(); ++q)
            {
              const double *along = &cuts[grid.lattice.place_of(node, 1 - d)];

              Vec<2> xi;
              xi[d]     = cuts[grid.lattice.place_of(node, d) + side];
              xi[1 - d] = along[0] + (along[1] - along[0]) * gauss.points[q];
              if (xi[d] > 0 && xi[d] < 1)
                flow -= (side ? 1 : -1) *
                        dot(gradient_of(u, map, xi), cofactor(map.gradient(xi))[d]) *
                        (along[1] - along[0]) * gauss.weights[q];
            }
      return flow;
    }

    /// Distorted cells with closed sides, under a tensor of this ratio.
    Case
    anisotropic(Dice &dice, const double ratio)
    {
      const double angle = dice.between(0, 3.14), c = std::cos(angle), s = std::sin(angle);
      return insulated + distorted(2, dice.below(100), 3 + dice.below(3)) +
             Case{"Methods=FVE",
                  "Output/Analysis=false",
                  "Equation/Initial value=x",
                  "Time/End=1e4",
                  "Time/Step=100",
                  fmt::format("Equation/Diffusion={0}; {1}; {1}; {2}",
                              c * c + s * s / ratio,
                              (1 - 1 / ratio) * c * s,
                              s * s + c * c / ratio)};
    }
  } // namespace


  TEST(Degree, EachControlVolumeBalances)
  {
    for (unsigned int degree = 2; degree <= 4; ++degree)
      {
        const Posed<2> posed(of_degree(degree) + Case{"Mesh/Cells=3",
                                                      "Mesh/Map=x + 0.4*y; 2*y",
                                                      "Equation/Source=3",
                                                      "Boundary default/Value=sin(5*x)*y",
                                                      "Solver/Tolerance=1e-13"});
        const Grid<2> &grid     = posed.setup.domain.grid;
        const Solution solution = posed.solve().fields.solutions.front();
        const auto    &cuts     = Basis::get(degree).cuts;

        std::vector<double> defects(grid.n_local_nodes());
        for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
          for (unsigned int i = 0; i < grid.lattice.nodes_per_cell(); ++i)
            {
              double volume = 2. / 9;
              for (const unsigned int d : {0, 1})
                volume *= cuts[grid.lattice.place_of(i, d) + 1] - cuts[grid.lattice.place_of(i, d)];
              defects[grid.node(cell, i)] += flow_out_of(grid, solution, cell, i) - 3 * volume;
            }
        for (Index node = 0; node < defects.size(); ++node)
          if (posed.setup.constraints.kinds[node] == NodeKind::free)
            {
              EXPECT_NEAR(defects[node], 0, 1e-11) << degree;
            }
      }
  }


  TEST(Degree, ThePapersProblemHasTheOrdersOfSuperconvergenceAndASharpBound)
  {
    for (unsigned int degree = 2; degree <= 4; ++degree)
      {
        const Summary summary =
          run(paper() + of_degree(degree) + Case{"Mesh/Cells=16", "Refinement/Cycles=2"});
        for (const Method method : {Method::fve, Method::galerkin})
          {
            EXPECT_NEAR(order_of(summary, "energy", method), degree, 0.05);
            EXPECT_NEAR(order_of(summary, "l2", method), degree + 1, 0.1);
            EXPECT_NEAR(order_of(summary, "gauss_points", method), degree + 1, 0.15);
          }

        const MethodResult result = result_of(summary);
        EXPECT_EQ(summary.cycles.back().unknowns, power(32 * degree + 1, 2));
        EXPECT_LT(result.imbalance, 1e-9);
        EXPECT_GT(result_of(summary, Method::galerkin).imbalance, 1e-8);
        EXPECT_EQ(result.bound->caveats, std::vector<std::string>());
        EXPECT_NEAR(result.bound->estimate / error_of(result, "energy"), 1.1, 0.1);
      }
  }


  TEST(ParallelDegree, APolynomialIsExactAtHangingNodesUnderEveryCondition)
  {
    in_2d_and_3d([](const auto dim) {
      for (unsigned int degree = 2; degree <= 4; ++degree)
        {
          const Case problem =
            of_degree(degree) + full_tensor(dim) +
            Case{dim == 2 ? "Mesh/Cells=4" : "Mesh/Cells=2",
                 dim == 2 ? "Mesh/Map=x + 0.3*y; y" : "Mesh/Map=x + 0.3*y; y; z - 0.2*x",
                 fmt::format("Equation/Exact solution=((1 + x - 2*y{})/3)^{} + x*y",
                             dim == 3 ? " + z" : "",
                             degree),
                 "Equation/Reaction=2",
                 "Boundary xmax/Type=Neumann",
                 "Boundary ymin/Type=Robin",
                 "Boundary ymin/Transfer coefficient=3"};
          const Posed<dim> posed = locally_refined<dim>(problem, degree);
          ASSERT_TRUE(world.any(!posed.setup.domain.grid.hanging_nodes.empty()));

          for (const auto &[method, result] : posed.solve().result.methods)
            {
              EXPECT_LT(error_of(result, "h1"), 1e-9) << name_of(method) << degree;
              EXPECT_LT(result.imbalance, 1e-10) << name_of(method) << degree;
              EXPECT_LT(result.bound.value_or(ErrorBound()).estimate, 1e-7) << degree;
            }
        }
    });
  }


  TEST(ParallelDegree, AJointAndPeriodicSidesKeepAPiecewiseQuadratic)
  {
    // Left of the joint u = 7x/16 − x²/2, and right of it (1 − x)/16. Both rise by 1 with y.
    in_2d_and_3d([](const auto dim) {
      hunt(3, [&](Dice &dice) {
        const Case problem =
          of_degree(2 + dice.below(3)) + insulated +
          Case{dim == 2 ? "Mesh/Cells=4" : "Mesh/Cells=4, 2, 2",
               "Material left/Where=x < 0.5",
               "Material left/Source=1",
               "Material right/Where=x > 0.5",
               "Material right/Source=0",
               "Equation/Exact solution=y + if(x < 0.5, 7*x/16 - x^2/2, (1 - x)/16)",
               "Interface gap/Between=left, right",
               "Interface gap/Resistance=1",
               "Boundary xmin/Type=Dirichlet",
               "Boundary xmax/Type=Dirichlet",
               "Boundary ymax/Type=Periodic",
               "Boundary ymax/Partner=ymin"};
        SCOPED_TRACE(to_text(problem));

        for (const auto &[method, result] :
             locally_refined<dim>(problem, dice.below(100)).solve().result.methods)
          {
            EXPECT_LT(error_of(result, "h1"), 1e-9);
            EXPECT_NEAR(result.interfaces[0].flow, 1. / 16, 1e-9);
            EXPECT_NEAR(outflow_of(result, "xmin"), 7. / 16, 1e-9);
            EXPECT_NEAR(outflow_of(result, "ymin"), 1, 1e-9);
            EXPECT_LT(result.bound.value_or(ErrorBound()).estimate, 1e-7);
          }
      });
    });
  }


  TEST(ParallelDegree, TheBoundHoldsAndTheFlowsAddUpOnCurvedCellsWithHangingNodes)
  {
    in_2d_and_3d([](const auto dim) {
      hunt(dim == 2 ? 12 : 3, [&](Dice &dice) {
        const std::vector<Case> features{
          {"Boundary xmax/Type=Neumann"},
          {"Boundary ymax/Type=Robin",
           fmt::format("Boundary ymax/Transfer coefficient={}", dice.decades(-1, 3))},
          {fmt::format("Equation/Reaction={}", dice.decades(0, 4))},
          {"Equation/Diffusion=exp(2*x - y)"},
          {dim == 2 ? "Coordinates=Axisymmetric" :
                      "Equation/Diffusion=3; 1; 0; 1; 2; 0.5; 0; 0.5; 1"}};

        Case problem = of_degree(2 + dice.below(3)) +
                       Case{"Methods=FVE",
                            dim == 2 ? "Mesh/Cells=4" : "Mesh/Cells=2",
                            fmt::format("Mesh/Map=x*(1 + 0.2*y^2); y + 0.1*sin(3*x){}",
                                        dim == 3 ? "; z + 0.2*x*y" : ""),
                            fmt::format("Equation/Exact solution=cos(3*x)*sin(4*y + 1){}",
                                        dim == 3 ? "*exp(z)" : "")};
        for (const Case &feature : features)
          if (dice.below(2) == 0)
            problem = problem + feature;
        SCOPED_TRACE(to_text(problem));

        const MethodResult result =
          locally_refined<dim>(problem, dice.below(100)).solve().result.methods.at(Method::fve);
        EXPECT_LT(result.imbalance, 1e-10);
        EXPECT_NEAR(total_outflow(result), *result.net_source, 1e-8);
        EXPECT_EQ(result.bound->caveats, std::vector<std::string>());
        EXPECT_GT(result.bound->estimate, error_of(result, "energy"));
        EXPECT_LT(result.bound->estimate, 6 * error_of(result, "energy"));
      });
    });
  }


  TEST(Degree, AnAnnulusHasItsFlowToSixDigits)
  {
    const Summary summary =
      run(of_degree(3) + Case{"Mesh/Generator=hyper_shell",
                              "Mesh/Generator arguments=0, 0 : 1 : 2 : 8 : true",
                              "Mesh/Refinements=2",
                              "Boundary 0/Value=1",
                              "Boundary 1/Value=0",
                              "Output/Probes=0.9, 1.2"});
    for (const Method method : {Method::fve, Method::galerkin})
      {
        const MethodResult result = result_of(summary, method);
        EXPECT_NEAR(outflow_of(result, "1"), 2 * M_PI / std::log(2.), 5e-6);
        EXPECT_NEAR(result.materials[0].measure, 3 * M_PI, 1e-6);
        EXPECT_NEAR(result.probes[0].value, 1 - std::log2(1.5), 1e-5);
        EXPECT_NEAR(result.probes[0].gradient[0], -0.4 / std::log(2.), 1e-3);
      }
  }


  TEST(Degree, ASecondOrderFileKeepsItsCurves)
  {
    // A quarter of a disc of radius 2, with two parabolas as its rim. By Archimedes each adds two
    // thirds of its chord times its height.
    const double area = std::sqrt(8.) + 32. / 3 * std::sin(M_PI / 8) * (1 - std::cos(M_PI / 8));

    for (const auto &[dim, name] :
         {std::pair(2, "sector_22_binary.msh"), std::pair(3, "sector_41_binary.msh")})
      {
        const Summary summary =
          run(of_degree(3) + Case{fmt::format("Dimension={}", dim),
                                  fmt::format("Mesh/File={}/tests/data/{}", FVE_SOURCE_DIR, name),
                                  "Equation/Exact solution=x^2 - 3*y"});

        double volume = 0;
        for (const PartStatistics &material : result_of(summary).materials)
          volume += material.measure;
        EXPECT_NEAR(volume, area, 1e-6);
        EXPECT_LT(error_of(result_of(summary), "nodal_max"), 1e-3);
      }
  }


  TEST(ParallelDegree, AdaptivityWinsBackTheOrderAtACorner)
  {
    const Summary summary =
      run(of_degree(3) + Case{"Methods=FVE",
                              "Definitions=r = sqrt(x^2 + y^2), angle = atan2(x - y, -x - y)",
                              "Mesh/Generator=hyper_L",
                              "Mesh/Generator arguments=-1 : 1 : false",
                              "Mesh/Refinements=1",
                              "Equation/Source=0",
                              "Equation/Exact solution=r^(2/3)*cos(2*angle/3)",
                              "Refinement/Strategy=adaptive",
                              "Refinement/Maximum unknowns=8000"},
          world);

    const CycleResult &early = summary.cycles[summary.cycles.size() / 2],
                      &late  = summary.cycles.back();
    EXPECT_LT(std::log(error_of(late.methods.at(Method::fve), "energy") /
                       error_of(early.methods.at(Method::fve), "energy")) /
                std::log(double(late.unknowns) / early.unknowns),
              -1.45);
  }


  TEST(ParallelDegree, AGoalProvesAFlowPastASingularPointToFiveDigits)
  {
    // By Keller's duality, four squares of conductivity 1 and 4 pass 2.
    const Summary summary = run(of_degree(3) + insulated +
                                  Case{"Methods=FVE",
                                       "Mesh/Cells=2",
                                       "Equation/Diffusion=1",
                                       "Material dark/Where=(x - 0.5)*(y - 0.5) > 0",
                                       "Material dark/Diffusion=4",
                                       "Boundary xmin/Value=1",
                                       "Boundary xmax/Value=0",
                                       "Refinement/Strategy=adaptive",
                                       "Refinement/Goal=xmax",
                                       "Refinement/Tolerance=1e-5"},
                                world);

    EXPECT_EQ(summary.tolerance_is_met, true);
    EXPECT_LT(summary.cycles.back().unknowns, 4000);
    for (const CycleResult &cycle : summary.cycles)
      {
        const GoalBounds &goal = cycle.methods.at(Method::fve).goal.value();
        EXPECT_TRUE(goal.lower <= 2 && 2 <= goal.upper && goal.caveats.empty());
      }
  }


  TEST(ParallelDegree, InTimeTheContentKeepsTheOrderAndIsConserved)
  {
    for (const std::string form : {"conservative", "advective"})
      {
        const Summary summary =
          run(of_degree(2) + Case{"Equation/Diffusion=1 + u^2/4",
                                  "Equation/Velocity=1 + y*x; x",
                                  "Equation/Form=" + form,
                                  "Equation/Exact solution=(1 + t)*sin(2*x + 1)*cos(y)",
                                  "Boundary xmax/Type=Neumann",
                                  "Boundary ymax/Type=Robin",
                                  "Boundary ymax/Transfer coefficient=2",
                                  "Time/End=0.2",
                                  "Time/Step=0.1",
                                  "Refinement/Cycles=2"},
              world);
        for (const Method method : {Method::fve, Method::galerkin})
          {
            EXPECT_GT(order_of(summary, "l2", method), 2.8) << form;
            EXPECT_LT(lost(*result_of(summary, method).history), 1e-8) << form;
          }
        EXPECT_LT(result_of(summary).imbalance, 1e-7) << form;
      }
  }


  TEST(Degree, MultigridsIterationsDoNotGrowWithTheMesh)
  {
    for (unsigned int degree = 2; degree <= 4; ++degree)
      for (const unsigned int cells : {16, 96})
        {
          const MethodResult result = result_of(
            run(paper() + of_degree(degree) +
                Case{"Methods=FVE", "Output/Analysis=false", fmt::format("Mesh/Cells={}", cells)}));
          EXPECT_EQ(result.solver, "multigrid");
          EXPECT_LE(result.iterations, 9);
        }
  }


  // The smoother's highest modes are few in 3D, and Chebyshev's method fails if they are missed.
  TEST(Degree, MultigridServesAnInsulatedCube)
  {
    for (unsigned int degree = 2; degree <= 4; ++degree)
      {
        const MethodResult result = result_of(run(insulated + of_degree(degree) +
                                                  Case{"Dimension=3",
                                                       "Methods=FVE",
                                                       "Output/Analysis=false",
                                                       "Equation/Source=1",
                                                       "Boundary xmin/Value=0",
                                                       "Mesh/Cells=8"}));
        EXPECT_NEAR(result.max, 0.5, 1e-8);
        EXPECT_EQ(result.solver, "multigrid");
        EXPECT_LE(result.iterations, 9);
      }
  }


  TEST(Hunt, AboveDegree1NothingGrowsOrTheRunNamesThePlace)
  {
    unsigned int n_failures = 0;
    hunt(16, [&](Dice &dice) {
      const double ratio   = dice.decades(1, 7);
      const Case   problem = anisotropic(dice, ratio) + of_degree(2 + dice.below(3));
      SCOPED_TRACE(to_text(problem));
      try
        {
          const MethodResult result = result_of(run(problem));
          EXPECT_GT(result.min, -0.1);
          EXPECT_LT(result.max, 1.1);
        }
      catch (const RunError &error)
        {
          EXPECT_CONTAINS(error.what(), "unstable on the cells at (");
          EXPECT_GT(ratio, 50);
          ++n_failures;
        }
    });
    EXPECT_GT(n_failures, 0);
  }


  TEST(Degree, WhatIsNotOfferedIsRefusedByName)
  {
    EXPECT_CONTAINS(refusal_of({"Discretization/Degree=5"}), "4");
    EXPECT_CONTAINS(refusal_of({"Discretization/Degree=2", "Equation/Velocity=1; 0"}),
                    "Advection = central");
    EXPECT_CONTAINS(
      refusal_of(of_degree(2) + Case{"Equation/Velocity=1; 0", "Discretization/Advection=upwind"}),
      "upwind");
    EXPECT_CONTAINS(refusal_of(of_degree(2) + Case{"Discretization/Monotone=true"}), "Monotone");
  }


  TEST(Degree, AMissedToleranceSuggestsAHigherOne)
  {
    const Case demanding =
      paper() +
      Case{"Methods=FVE", "Refinement/Tolerance=1e-4", "Refinement/Maximum unknowns=5000"};
    EXPECT_CONTAINS(fmt::format("{}", fmt::join(run(demanding).log.notes(), " ")), "Degree = 3");

    EXPECT_EQ(run(demanding + of_degree(4)).tolerance_is_met, true);
  }
} // namespace fve::cases
