#include "base/vectors.h"
#include "discretization/assemble.h"
#include "linear_algebra/patch_layout.h"

#include <fmt/format.h>

#include <random>

#include "cases.h"

namespace fve::cases
{
  namespace
  {
    const Case solve_only{"Methods=FVE", "Output/Analysis=false"};


    template <int dim>
    bool
    merges(const Case &problem)
    {
      const Posed<dim> posed(problem, 0, 0, world);
      const Grid<dim> &grid = posed.setup.domain.grid;
      return lattice_of_matrix(grid).depth > grid.lattice.depth;
    }
  } // namespace


  TEST(MergedPatches, HoldTheMatrixThatTheCellsGive)
  {
    in_2d_and_3d([](const auto dim) {
      // Unrefined, and halved once and twice.
      for (const unsigned int n : dim == 2 ? std::array{61, 122, 116} : std::array{31, 30, 44})
        {
          const Case problem =
            distorted(dim, n, n) + full_tensor(dim) + Case{"Equation/Reaction=x"};
          ASSERT_TRUE(merges<dim>(problem)) << n;

          Posed<dim>          posed(problem);
          Domain<dim>        &domain = posed.setup.domain;
          const Array<double> x =
            tabulate(domain.grid.positions.size(), [](const Index i) { return std::sin(i * i); });
          const Array<double> merged = assemble_system(domain, Solution()).gains(x);
          domain.grid.tiling.reset();
          const Array<double> plain = assemble_system(domain, Solution()).gains(x);
          for (Index node = 0; node < x.size(); ++node)
            ASSERT_NEAR(merged[node], plain[node], 1e-12) << n;
        }
    });
  }


  TEST(ParallelMergedPatches, GiveABoxOfAnySizeTheIterationsOfARefinedOne)
  {
    // u = 4x(1 − x) is exact at the nodes.
    const Case slab =
      solve_only + insulated +
      Case{"Equation/Source=8", "Boundary xmin/Type=Dirichlet", "Boundary xmax/Type=Dirichlet"};
    for (const auto &[n, box] : {std::pair{129., Case{"Mesh/Cells=129"}},
                                 {127., {"Mesh/Cells=127, 141"}},
                                 {257., {"Mesh/Cells=257, 262"}},
                                 {31., {"Dimension=3", "Mesh/Cells=31, 37, 32"}}})
      {
        const MethodResult result = result_of(run(slab + box, world));
        EXPECT_NEAR(result.max, 1 - 1 / (n * n), 1e-9) << box.back();
        EXPECT_EQ(result.solver, "multigrid") << box.back();
        EXPECT_LE(result.iterations, 7U) << box.back();
      }
  }


  TEST(ParallelMergedPatches, AgreeWithAmgOnRandomBoxes)
  {
    const std::vector<Case> features{
      {"Boundary xmin/Type=Neumann", "Boundary xmin/Value=y"},
      {"Boundary ymax/Type=Robin", "Boundary ymax/Transfer coefficient=50"},
      {"Boundary spot/Where=y < 1e-9 && x > 0.3", "Boundary spot/Value=2"},
      {"Equation/Diffusion=exp(x - y)"},
      {"Equation/Reaction=300 + u^2"},
      {"Mesh/Map=x + 0.1*sin(3*y); y"},
      {"Equation/Velocity=20; -10*x", "Discretization/Advection=upwind"},
      {"Time/End=0.02", "Time/Step=0.01"},
      {"Refinement/Cycles=2"},
      {"Methods=Galerkin"}};

    std::mt19937 random(2047);
    for (unsigned int trial = 0; trial < 12; ++trial)
      {
        const unsigned int factor = 1 + trial % 2;
        const auto         count  = [&] { return factor * ((70 + random() % 50) / factor | 1); };

        Case problem =
          solve_only +
          Case{"Boundary default/Value=0", "Mesh/Follow data=false", "Equation/Source=1 + x"};
        problem.push_back(fmt::format("Mesh/Cells={}", count()));
        problem.back() += fmt::format(", {}", count());
        for (const Case &feature : features)
          if (random() % 3 == 0)
            problem = problem + feature;

        SCOPED_TRACE(testing::PrintToString(problem));
        ASSERT_TRUE(merges<2>(problem));
        const auto solve = [&](const Case &more) {
          return run(problem + more, world).cycles.back().methods.begin()->second;
        };
        const MethodResult result = solve({}), by_amg = solve({"Solver/Type=amg"});
        EXPECT_EQ(result.solver, "multigrid");
        EXPECT_NEAR(result.materials[0].mean / by_amg.materials[0].mean, 1, 1e-7);
      }
  }


  TEST(MergedPatches, LeaveToAmgWhatMultigridCannotSolve)
  {
    // The flux runs along y alone, and u = y(1 − y)/(2·10⁶) is exact at the nodes.
    const Case problem = solve_only + Case{"Boundary default/Value=0",
                                           "Boundary xmin/Type=Neumann",
                                           "Boundary xmax/Type=Neumann",
                                           "Mesh/Cells=121, 120",
                                           "Equation/Diffusion=1; 1e6",
                                           "Equation/Source=1",
                                           "Solver/Type=multigrid"};
    ASSERT_TRUE(merges<2>(problem));
    const MethodResult result = result_of(run(problem));
    EXPECT_EQ(result.solver, "AMG");
    EXPECT_NEAR(result.max * 8e6, 1, 1e-8);
  }
} // namespace fve::cases
