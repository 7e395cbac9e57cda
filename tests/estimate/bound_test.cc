#include "estimate/bound.h"
#include "estimate/marking.h"

#include <fmt/format.h>

#include <random>

#include "cases.h"

namespace fve::cases
{
  namespace
  {
    /// Waves of a seeded length, with every kind of term and boundary.
    Case
    manufactured(const unsigned int dim, const unsigned int seed)
    {
      std::mt19937       random(seed);
      const unsigned int a = 1 + random() % 9, b = 1 + random() % 9;
      return Case{fmt::format("Equation/Exact solution=sin({}*x + 1)*cos({}*y){}",
                              a,
                              b,
                              dim == 3 ? "*exp(z)" : ""),
                  fmt::format("Equation/Reaction={}*x", random() % 3 * 20),
                  "Boundary xmax/Type=Neumann",
                  "Boundary ymin/Type=Robin",
                  fmt::format("Boundary ymin/Transfer coefficient={} + x", random() % 10),
                  "Methods=FVE"} +
             (seed % 2 ? full_tensor(dim) : Case{"Equation/Diffusion=1 + 5*x*y"});
    }


    /// Each share of an inner face is keyed by its centre, and a step by those of its pieces. The
    /// two sides' flows must cancel.
    template <int dim>
    void
    expect_continuous(const Grid<dim> &grid, const BlockFlux<dim> &flux)
    {
      struct Piece
      {
        Vec<dim> centre;
        double   flow;
      };
      std::vector<Piece> pieces;
      for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          for (int d = 0; d < dim; ++d)
            {
              const auto faces = items_of_cells(grid.boundary_faces, cell, cell + 1);
              if (std::any_of(faces.begin(), faces.end(), [&](const BoundaryFace &face) {
                    return face.number == face_at(v, d);
                  }))
                continue;

              const auto  &planes = flux.batches[cell / n_lanes].flows[d];
              const double outflow =
                outward(v, d) * lane_of(planes[2 * bit(v, d)][share_at<dim>(v, d)], cell % n_lanes);

              const auto add = [&](Vec<dim> xi, const double flow) {
                xi[d] = bit(v, d);
                pieces.push_back(
                  {interpolate<dim>(grid.at_vertices(grid.positions, cell), xi), flow});
              };
              const Vec<dim> middle = (reference_vertex<dim>(v) + reference_centre<dim>()) * 0.5;

              const auto steps = items_of_cells(flux.steps, cell, cell + 1);
              const auto step  = std::find_if(steps.begin(), steps.end(), [&](const Step<dim> &s) {
                return s.vertex == v && int(s.direction) == d;
              });
              if (step == steps.end())
                {
                  add(middle, outflow);
                  continue;
                }

              double total = 0;
              for (unsigned int w = 0; w < n_vertices<dim>; ++w)
                if (bit(w, d))
                  {
                    const double flow = outward(v, d) * step->flows[share_at<dim>(w, d)];
                    add(middle + (reference_vertex<dim>(w) - reference_centre<dim>()) * 0.25, flow);
                    total += flow;
                  }
              EXPECT_NEAR(total, outflow, 1e-8);
            }

      const auto key = [](const Piece &piece) {
        return piece.centre[0] + M_PI * piece.centre[1] + M_E * piece.centre[dim - 1];
      };
      std::sort(pieces.begin(), pieces.end(), [&](auto &a, auto &b) { return key(a) < key(b); });
      ASSERT_EQ(pieces.size() % 2, 0U);
      for (std::size_t i = 0; i < pieces.size(); i += 2)
        {
          ASSERT_LT(norm(pieces[i].centre - pieces[i + 1].centre), 1e-12);
          EXPECT_NEAR(pieces[i].flow, -pieces[i + 1].flow, 1e-8);
        }
    }


    double
    effectivity(const MethodResult &result)
    {
      return result.bound->estimate / error_of(result, "energy");
    }


    double
    rate_of(const Summary &summary)
    {
      const CycleResult &last = summary.cycles.back();
      const auto         first =
        std::find_if(summary.cycles.rbegin(), summary.cycles.rend(), [&](auto &cycle) {
          return 8 * cycle.unknowns <= last.unknowns;
        });
      return std::log(error_of(result_of(summary), "energy") /
                      error_of(first->methods.at(Method::fve), "energy")) /
             std::log(double(last.unknowns) / first->unknowns);
    }
  } // namespace


  TEST(ConservativeFlux, BalancesOnEverySubCellAndIsContinuous)
  {
    in_2d_and_3d([](const auto dim) {
      for (unsigned int seed = 0; seed < 6; ++seed)
        {
          const Posed<dim> posed(distorted(dim, seed, 3) + manufactured(dim, seed), seed % 3, seed);
          const Domain<dim> &domain   = posed.setup.domain;
          const Grid<dim>   &grid     = domain.grid;
          const Solution     solution = posed.solve().fields.solutions[0];

          Block<dim> block;
          block.reinit(grid, Adjacency<dim>(grid), 0, grid.n_owned_cells());
          std::vector<SubCellFlows<dim>> flows;
          Balance<dim>(domain, solution).compute_flows(block, flows);

          const Estimate<dim> estimate =
            make_estimate(domain, posed.setup.constraints, solution, true);
          ASSERT_EQ(estimate.flux.size(), 1U);

          for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
            for (unsigned int v = 0; v < n_vertices<dim>; ++v)
              {
                const BatchFlux<dim> &flux = estimate.flux[0].batches[cell / n_lanes];

                Batch excess = flows[cell / n_lanes].supplies[v].net();
                for (int d = 0; d < dim; ++d)
                  excess -= flux.flows[d][bit(v, d) + 1][share_at<dim>(v, d)] -
                            flux.flows[d][bit(v, d)][share_at<dim>(v, d)];
                EXPECT_NEAR(
                  lane_of(xsimd::select(flux.absorbs, Batch(0.), excess), cell % n_lanes), 0, 1e-9);
              }
          expect_continuous(grid, estimate.flux[0]);
        }
    });
  }


  TEST(Bound, IsNeverBelowTheErrorOnRandomMeshesAndRefinements)
  {
    in_2d_and_3d([](const auto dim) {
      for (unsigned int seed = 0; seed < (dim == 2 ? 30 : 6); ++seed)
        {
          const Posed<dim> posed(
            distorted(dim, seed, 1 + seed % 7) + manufactured(dim, seed), seed % (5 - dim), seed);
          EXPECT_GE(effectivity(posed.solve().result.methods.at(Method::fve)), 1)
            << "seed " << seed;
        }
    });
  }


  TEST(Bound, CoversDataThatTheMeshDoesNotResolveAndALooseSolve)
  {
    const Case cases[] = {
      {"Equation/Exact solution=sin(16*pi*x)*sin(16*pi*y)"},
      {"Equation/Exact solution=exp(-2000*((x - 0.37)^2 + (y - 0.62)^2))"},
      {"Equation/Exact solution=sin(4*pi*x)*exp(-4*pi*y)"},
      {"Equation/Exact solution=cos(16*pi*x)*exp(-16*pi*y)", "Boundary ymin/Type=Neumann"},
      {"Equation/Exact solution=x*x*y", "Discretization/Quadrature points=1"},
      {"Equation/Exact solution=x*y", "Mesh/Cells=101", "Solver/Type=amg", "Solver/Tolerance=0.1"}};
    for (const Case &overrides : cases)
      EXPECT_GE(effectivity(result_of(run(overrides + Case{"Methods=FVE"}))), 1) << overrides[0];
  }


  TEST(Bound, IsNoTheoremWhereTheDataJumpWithinACell)
  {
    const auto is_theorem = [](const Case &overrides) {
      return result_of(run(overrides + Case{"Equation/Source=1"})).bound->caveats.empty();
    };
    EXPECT_TRUE(is_theorem({"Equation/Diffusion=x < 0.5 ? 1 : 9"}));
    EXPECT_TRUE(is_theorem({"Equation/Diffusion=x < 0.4 ? 1 : 9"}));
    EXPECT_FALSE(is_theorem({"Mesh/Follow data=false", "Equation/Diffusion=x < 0.4 ? 1 : 9"}));
    EXPECT_TRUE(is_theorem({"Boundary default/Value=sin(5*y)"}));
    EXPECT_FALSE(is_theorem({"Boundary default/Value=y > 0.4"}));
  }


  TEST(Bound, IsSharpOnAMappedMeshWithNeumannAndRobinSides)
  {
    const Case mapped{"Mesh/Cells=16",
                      "Mesh/Map=(1 + x)*cos(y); (1 + x)*sin(y)",
                      "Equation/Diffusion=2 + x; 0.7; 0.7; 1 + y^2",
                      "Equation/Exact solution=sin(2*x)*exp(y/2)",
                      "Boundary ymax/Type=Neumann",
                      "Boundary xmax/Type=Robin",
                      "Boundary xmax/Transfer coefficient=3"};
    EXPECT_NEAR(effectivity(result_of(run(mapped))), 1.03, 0.03);
  }


  TEST(Bound, IsSharpForAFullTensorWhereTheMeshIsTooLargeToCirculate)
  {
    const Case large{"Mesh/Cells=17", "Mesh/Refinements=4", "Methods=FVE"};
    EXPECT_NEAR(effectivity(result_of(run(paper() + large))), 1.025, 0.025);
  }


  TEST(Bound, IsSharpWhereEachBlockCirculatesAlone)
  {
    const MethodResult result = result_of(run({"Dimension=3",
                                               "Methods=FVE",
                                               "Mesh/Cells=62",
                                               "Mesh/Perturb=0.25",
                                               "Equation/Exact solution=x*x - y*z + 2*z*z"}));
    EXPECT_EQ(result.bound->caveats, std::vector<std::string>());
    EXPECT_GT(result.bound->estimate, error_of(result, "energy"));
    EXPECT_LT(result.bound->estimate, 1.05 * error_of(result, "energy"));
  }


  TEST(Bound, IsASharpTheoremOnRoughHexahedraWithCurvedDirichletValues)
  {
    for (const unsigned int rounds : {0, 2})
      {
        const Posed<3> posed(
          distorted(3, 1, 4) +
            Case{"Equation/Exact solution=sin(3*x)*cos(2*y)*exp(z)", "Methods=FVE"},
          rounds);
        const MethodResult result = posed.solve().result.methods.at(Method::fve);
        EXPECT_NEAR(effectivity(result), 1.2, 0.2);
        EXPECT_TRUE(result.bound->caveats.empty());
      }
  }


  TEST(Bound, VanishesForALinearSolutionOnWarpedCellsWithHangingNodes)
  {
    in_2d_and_3d([](const auto dim) {
      const Case linear{dim == 2 ? "Equation/Exact solution=1 + 2*x - 3*y" :
                                   "Equation/Exact solution=1 + 2*x - 3*y + z",
                        "Boundary xmax/Type=Neumann",
                        "Solver/Tolerance=1e-13",
                        "Methods=FVE"};
      const Posed<dim> posed(distorted(dim, 3, 3) + full_tensor(dim) + linear, 2);
      EXPECT_LT(posed.solve().result.methods.at(Method::fve).bound->relative, 1e-9);
    });
  }


  TEST(Bound, HoldsUpToTheAxis)
  {
    const Case round{"Coordinates=Axisymmetric",
                     "Equation/Diffusion=1 + y",
                     "Equation/Exact solution=cos(2*x)*exp(y)",
                     "Boundary default/Type=Neumann",
                     "Boundary xmax/Type=Dirichlet",
                     "Methods=FVE"};
    for (unsigned int seed = 0; seed < 4; ++seed)
      {
        const Posed<2> posed(distorted(2, seed) + round, seed, seed);
        EXPECT_NEAR(effectivity(posed.solve().result.methods.at(Method::fve)), 1.2, 0.2) << seed;
      }
  }


  TEST(Bound, StaysUsefulWhereReactionDominates)
  {
    // The error's whole energy norm, which is what a residual shows, is below ‖A^½∇e‖ + 100 ‖e‖.
    const MethodResult result = result_of(
      run({"Equation/Exact solution=sin(3*x)*cos(2*y)", "Equation/Reaction=1e4", "Methods=FVE"}));
    EXPECT_GE(effectivity(result), 1);
    EXPECT_LT(result.bound->estimate,
              2 * (error_of(result, "energy") + 100 * error_of(result, "l2")));
  }


  TEST(Bound, IsSharpForAnyTransferCoefficient)
  {
    for (const char *h : {"1e-12", "1", "1e3", "1e6", "1e12", "1e30"})
      for (const unsigned int rounds : {0, 2})
        {
          const Case robin{"Boundary default/Type=Robin",
                           std::string("Boundary default/Transfer coefficient=") + h,
                           "Mesh/Cells=8",
                           "Methods=FVE"};
          const auto solve = [&](const std::string &datum) {
            return Posed<2>(robin + Case{datum}, rounds).solve().result.methods.at(Method::fve);
          };
          const MethodResult known = solve("Equation/Exact solution=sin(3*x)*cos(2*y)");
          EXPECT_GE(effectivity(known), 1) << h;
          EXPECT_LT(effectivity(known), 2.5) << h; // the worst is where only coarse faces are stiff
          EXPECT_TRUE(known.bound->caveats.empty()) << h;

          // A weak transfer raises the level to 1/(4h), and leaves the shape as it is.
          EXPECT_NEAR(solve("Equation/Source=1").bound->relative, 0.12, 0.08) << h;
        }
  }


  TEST(Bound, WarnsWhenItExceedsTheSolutionsNorm)
  {
    // Q1 lets flow through the point where two good conductors touch, as if it were a gap.
    const Summary summary = run({"Equation/Diffusion=(x - 0.5)*(y - 0.5) > 0 ? 1 : 1e-9",
                                 "Boundary default/Type=Neumann",
                                 "Boundary xmin/Value=1",
                                 "Boundary xmax/Value=0",
                                 "Refinement/Cycles=3",
                                 "Methods=FVE"});
    ASSERT_EQ(summary.warnings().size(), 1U);
    EXPECT_CONTAINS(summary.warnings()[0], "exceeds the solution's norm");
    EXPECT_CONTAINS(summary.extrapolated.at(Method::fve).outflows.at(0).second.remark,
                    "too coarse");
  }


  TEST(Adaptivity, ReachesTheBestRateAtAReentrantCorner)
  {
    const Summary summary = run(
      {"Refinement/Maximum unknowns=8000", "Methods=FVE"}, {}, FVE_SOURCE_DIR "/prm/l_shape.prm");
    EXPECT_LT(rate_of(summary), -0.48); // global refinement gives −1/3
    EXPECT_LE(summary.cycles.back().unknowns, 8000U);
    EXPECT_CONTAINS(summary.stop_reason, "Maximum unknowns");
  }


  TEST(Adaptivity, StopsAtTheToleranceEvenWithAWell)
  {
    const Summary summary = run({"Well w/Position=0.3, 0.6",
                                 "Well w/Rate=1",
                                 "Refinement/Strategy=adaptive",
                                 "Refinement/Tolerance=0.05",
                                 "Methods=FVE"});
    EXPECT_EQ(summary.tolerance_is_met, true);
    EXPECT_GT(summary.cycles.end()[-2].methods.at(Method::fve).bound->relative, 0.05);
    EXPECT_NEAR(total_outflow(result_of(summary)), 1, 1e-9);
  }


  TEST(Refinement, GivesUpOnAToleranceWhereTheEnergyIsInfinite)
  {
    const Summary summary = run({"Mesh/Cells=48",
                                 "Boundary default/Value=0",
                                 "Boundary xmin/Value=1",
                                 "Refinement/Tolerance=0.05",
                                 "Methods=FVE"});
    EXPECT_EQ(summary.tolerance_is_met, false);
    EXPECT_EQ(summary.cycles.size(), 3U);
    EXPECT_CONTAINS(summary.stop_reason, "has not fallen");
  }


  TEST(Marking, TakesTheFewestCellsThatHoldHalfAndTreatsEqualsAlike)
  {
    EXPECT_EQ(mark_cells({1, 4, 2, 3, 1}, {}), (std::vector<Index>{1, 3}));
    EXPECT_EQ(mark_cells({3e-40, 3e-40, 1e-40, 3e-40}, {}), (std::vector<Index>{0, 1, 3}));
    EXPECT_TRUE(mark_cells({0, 0}, {}).empty());
  }


  TEST(ParallelBound, StaysSharpWithCurvedValuesOnThinCells)
  {
    const Case thin{"Mesh/X lines=0, 1e-8, 0.25, 0.5, 0.75, 1",
                    "Equation/Exact solution=sin(3*y)*exp(x)",
                    "Methods=FVE",
                    "Mesh/Refinements=1"};
    for (const Case &more :
         std::vector<Case>{{},
                           {"Mesh/Y lines=0, 0.5, 1 - 1e-8, 1"},
                           {"Discretization/Degree=3"},
                           {"Dimension=3",
                            "Mesh/Y lines=0, 1e-6, 0.5, 1",
                            "Equation/Exact solution=sin(3*y)*exp(x + z)"},
                           {"Boundary xmin/Value=sin(3*y)", "Boundary default/Type=Dirichlet"}})
      {
        const MethodResult result = result_of(run(thin + more, {MPI_COMM_WORLD}));
        EXPECT_GT(result.bound.value().estimate, error_of(result, "energy"));
        EXPECT_LT(result.bound->estimate, 3 * error_of(result, "energy"));
      }
  }


  TEST(Bound, FallsWhereGoodConductorsMeetAtAVertex)
  {
    const Summary summary = run({"Mesh/Lower corner=-1, -1",
                                 "Equation/Diffusion=if(x*y > 0, 161, 1)",
                                 "Boundary default/Value=x + y",
                                 "Methods=FVE",
                                 "Mesh/Cells=16",
                                 "Refinement/Cycles=6"});
    for (std::size_t c = 1; c < summary.cycles.size(); ++c)
      EXPECT_LT(summary.cycles[c].methods.at(Method::fve).bound.value().estimate,
                summary.cycles[c - 1].methods.at(Method::fve).bound.value().estimate);
  }
} // namespace fve::cases
