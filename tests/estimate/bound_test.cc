#include <fve/analysis/extrapolation.h>
#include <fve/estimate/equilibration.h>
#include <fve/estimate/marking.h>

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


    /// Each sub-cell's outer face is keyed by its centre, and also as the 2^(dim−1) pieces that a
    /// finer neighbour would have. Whichever way a face is met, the two sides' flows must cancel.
    template <int dim>
    void
    expect_continuous(const Grid<dim> &grid, const std::vector<SubCellFlows<dim>> &flows)
    {
      struct Piece
      {
        Vec<dim> centre;
        double   flow;
        bool     is_whole;
      };
      std::vector<Piece> pieces;
      for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          for (int d = 0; d < dim; ++d)
            {
              const SubCellFlows<dim> &f    = flows[cell / n_lanes];
              const unsigned int       lane = cell % n_lanes;
              if (bit(f.natural_faces[lane] | f.dirichlet_faces[lane], face_at(v, d)))
                continue;

              const auto add = [&](Vec<dim> xi, const double share) {
                xi[d] = bit(v, d);
                pieces.push_back({interpolate<dim>(grid.at_vertices(grid.positions, cell), xi),
                                  share * lane_of(f.outer[v][d], lane),
                                  share == 1});
              };
              const Vec<dim> middle = (reference_vertex<dim>(v) + reference_centre<dim>()) * 0.5;
              add(middle, 1);
              for (unsigned int w = 0; w < n_vertices<dim>; ++w)
                if (bit(w, d))
                  add(middle + (reference_vertex<dim>(w) - reference_centre<dim>()) * 0.25,
                      2. / n_vertices<dim>);
            }

      const auto key = [](const Piece &piece) {
        return piece.centre[0] + M_PI * piece.centre[1] + M_E * piece.centre[dim - 1];
      };
      std::sort(pieces.begin(), pieces.end(), [&](auto &a, auto &b) { return key(a) < key(b); });
      double n_matched = 0, n_faces = 0;
      for (std::size_t i = 0; i < pieces.size(); ++i)
        {
          n_faces += pieces[i].is_whole;
          if (i > 0 && norm(pieces[i].centre - pieces[i - 1].centre) < 1e-12 &&
              (pieces[i].is_whole || pieces[i - 1].is_whole))
            {
              EXPECT_NEAR(pieces[i].flow, -pieces[i - 1].flow, 1e-8);
              n_matched +=
                pieces[i].is_whole && pieces[i - 1].is_whole ? 2 : 1 + 2. / n_vertices<dim>;
            }
        }
      EXPECT_EQ(n_matched, n_faces);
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
          const Domain<dim> &domain   = posed.stage.domain;
          const Grid<dim>   &grid     = domain.grid;
          const Solution     solution = posed.solve().fields.solutions[0];

          Block<dim> block;
          block.reinit(grid, Adjacency<dim>(grid), 0, grid.n_owned_cells());
          std::vector<SubCellFlows<dim>> flows;
          std::vector<CellFits<dim>>     fits;
          Balance<dim>(domain, solution).compute_flows(block, flows);
          equilibrate(domain, solution, block, Rules<dim>::get(2).on_sub_cells, flows, fits);

          for (Index cell = 0; cell < grid.n_owned_cells(); ++cell)
            {
              const SubCellFlows<dim> &f    = flows[cell / n_lanes];
              const unsigned int       lane = cell % n_lanes;
              for (unsigned int v = 0; v < n_vertices<dim>; ++v)
                {
                  Batch excess = f.supplies[v].source - f.supplies[v].absorbed;
                  for (int d = 0; d < dim; ++d)
                    {
                      excess -= f.inner[v][d] + f.outer[v][d];
                      EXPECT_EQ(lane_of(f.inner[v][d], lane),
                                -lane_of(f.inner[v ^ (1U << d)][d], lane));
                    }
                  EXPECT_NEAR(lane_of(excess, lane), 0, 1e-9);
                }
            }
          expect_continuous(grid, flows);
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
    EXPECT_FALSE(is_theorem({"Equation/Diffusion=x < 0.4 ? 1 : 9"}));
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
    EXPECT_NEAR(effectivity(result_of(run(mapped))), 1.5, 0.5);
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


  TEST(Marking, TakesTheFewestCellsThatHoldHalfAndTreatsEqualsAlike)
  {
    EXPECT_EQ(mark_cells({1, 4, 2, 3, 1}, {}), (std::vector<Index>{1, 3}));
    EXPECT_EQ(mark_cells({3e-40, 3e-40, 1e-40, 3e-40}, {}), (std::vector<Index>{0, 1, 3}));
    EXPECT_TRUE(mark_cells({0, 0}, {}).empty());
  }


  TEST(Extrapolation, IsExactForAPowerOfHAndRefusesOtherSequences)
  {
    const Extrapolation result = extrapolate({5 + 16., 5 + 4., 5 + 1.}, 0);
    EXPECT_DOUBLE_EQ(result.limit, 5);
    EXPECT_DOUBLE_EQ(result.order, 2);
    EXPECT_DOUBLE_EQ(result.uncertainty, 1.25);
    for (const std::array<double, 3> &values : {std::array{1., 3., 2.}, {1., 2., 4.}, {1., 1., 1.}})
      EXPECT_NE(extrapolate(values, 0).remark, "");
  }
} // namespace fve::cases
