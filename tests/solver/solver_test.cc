#include "discretization/assemble.h"
#include "linear_algebra/transfer.h"

#include <random>

#include "cases.h"

namespace fve::cases
{
  namespace
  {
    const Case bare{"Methods=FVE", "Output/Analysis=false"};
  }


  TEST(CoarseMatrix, ActsAsRestrictionTimesMatrixTimesInterpolation)
  {
    // An odd count gives the lattices cells of no width.
    in_2d_and_3d([](const auto dim) {
      using Digits = typename Stencils<dim>::Digits;
      const Posed<dim>     posed(distorted(dim, 3, dim == 2 ? 61 : 31) + full_tensor(dim) +
                             Case{"Equation/Reaction=x"});
      const LinearSystem   system  = assemble_system(posed.setup.domain, Solution());
      const auto          &patches = dynamic_cast<const PatchMatrix<dim> &>(*system.matrix);
      const Stencils<dim> &matrix  = patches.stencils;
      const Transfer<dim>  p(matrix.lattice, patches.layout->extents);

      std::mt19937 random(1);
      FreeSlots    is_free(matrix.n_slots);
      for (std::uint8_t &flag : is_free)
        flag = random() % 8 != 0;
      const Stencils<dim> coarse = coarsen_matrix(matrix, p, is_free);

      Array<double> x(coarse.n_slots), direct(x.size()), through_fine(x.size()),
        fine = zeros(matrix.n_slots), image = fine;
      for (double &value : x)
        value = random() % 1000 / 1000.;
      coarse.template multiply<Digits::all>(
        x, [&](std::size_t i, double, double product) { direct[i] = product; });
      interpolate_to(p, is_free, x, fine);
      matrix.template multiply<Digits::all>(
        fine, [&](std::size_t i, double, double product) { image[i] = is_free[i] * product; });
      restrict_to(p, image, FreeSlots(x.size(), 1), through_fine);

      double largest = 0;
      for (std::size_t i = 0; i < x.size(); ++i)
        largest = greater_of(largest, std::abs(direct[i] - through_fine[i]));
      EXPECT_LT(largest, 1e-12);
    });
  }


  TEST(Solvers, AllFindTheMaximumOfPoissonsProblem)
  {
    // From the series solution of −Δu = 1 on (−1, 1)².
    const Case poisson =
      bare + Case{"Mesh/Lower corner=-1, -1", "Mesh/Cells=128", "Equation/Source=1"};
    const double direct = result_of(run(poisson + Case{"Solver/Type=direct"})).max;
    EXPECT_NEAR(direct, 0.29468541, 2e-5);
    for (const char *type : {"Solver/Type=multigrid", "Solver/Type=amg", "Solver/Type=auto"})
      EXPECT_NEAR(result_of(run(poisson + Case{type})).max, direct, 1e-9) << type;
  }


  TEST(Multigrid, NeedsNoMoreIterationsOnFinerMeshes)
  {
    const Summary summary =
      run(bare + paper() + Case{"Mesh/Cells=64", "Refinement/Cycles=4", "Solver/Type=multigrid"});
    EXPECT_LE(result_of(summary).iterations,
              summary.cycles[0].methods.at(Method::fve).iterations + 1);
  }


  TEST(Cycle, StartsFromTheLastOnesSolution)
  {
    // Q1 holds this solution, so the first cycle has found it.
    for (const char *strategy : {"Refinement/Strategy=global", "Refinement/Strategy=adaptive"})
      {
        const Summary summary = run({"Mesh/Cells=64",
                                     "Equation/Exact solution=1 + x + 2*y",
                                     "Refinement/Cycles=2",
                                     strategy});
        ASSERT_EQ(summary.cycles.size(), 2U);
        for (const auto &[method, first] : summary.cycles[0].methods)
          EXPECT_LT(2 * result_of(summary, method).iterations, first.iterations) << strategy;
      }
  }


  TEST(Auto, GetsTheFlowThroughAContrastOfTenToTheSeventh)
  {
    for (const char *cells : {"Mesh/Cells=256", "Mesh/Cells=100, 101"})
      {
        const MethodResult result =
          result_of(run(bare + Case{cells,
                                    "Equation/Diffusion=if(abs(x - 0.5) < 0.25, 1, 1e7)",
                                    "Boundary default/Type=Neumann",
                                    "Boundary xmin/Value=1",
                                    "Boundary xmax/Value=0"}));
        for (const char *side : {"xmin", "xmax"})
          EXPECT_NEAR(std::abs(outflow_of(result, side)), 1 / (0.5 + 0.5e-7), 1e-6) << cells;
      }
  }


  TEST(Auto, ChangesCourseWhereMultigridStalls)
  {
    const MethodResult result = result_of(run({"Methods=FVE",
                                               "Mesh/Cells=256",
                                               "Equation/Diffusion=1; 1e5",
                                               "Boundary default/Type=Neumann",
                                               "Boundary xmin/Type=Dirichlet",
                                               "Equation/Exact solution=sin(40*x)",
                                               "Discretization/Quadrature points=3"}));
    EXPECT_NE(result.solver, "multigrid");
    // In one dimension FVE misses by h²/24 × u″.
    EXPECT_NEAR(error_of(result, "nodal_max"), 40. * 40 / 256 / 256 / 24, 2e-5);
  }


  TEST(Auto, IteratesOnAThinAquiferWithInsulatedTopAndBottom)
  {
    const MethodResult result = result_of(run(bare + Case{"Dimension=3",
                                                          "Mesh/Cells=32",
                                                          "Mesh/Upper corner=1e4, 1e4, 1",
                                                          "Equation/Source=8e-8",
                                                          "Boundary default/Type=Neumann",
                                                          "Boundary xmin/Value=0",
                                                          "Boundary xmax/Value=0"}));
    // u = 4 x (10⁴ − x)/10⁸, which FVE gets exactly at the nodes.
    EXPECT_NEAR(result.max, 1, 1e-8);
    EXPECT_NE(result.solver, "the direct solver");
  }


  TEST(Auto, IteratesOnIslandsOfAGoodConductor)
  {
    const Case         islands = bare + Case{"Mesh/Cells=256",
                                     "Material m/Where=sin(37*x)*sin(41*y) > 0.5",
                                     "Material m/Diffusion=1e7",
                                     "Equation/Source=1"};
    const MethodResult result  = result_of(run(islands));
    EXPECT_NEAR(result.max / result_of(run(islands + Case{"Solver/Type=direct"})).max, 1, 1e-8);
    EXPECT_NE(result.solver, "the direct solver");
  }


  TEST(Solve, ThatDoesNotConvergeIsAnError)
  {
    for (const char *type : {"Solver/Type=multigrid", "Solver/Type=amg"})
      EXPECT_THROW(
        run(bare +
            Case{"Mesh/Cells=128", "Equation/Source=1", type, "Solver/Maximum iterations=1"}),
        RunError);
  }


  TEST(Solve, BlamesALowIterationLimitAndNotTheEquations)
  {
    std::string message;
    try
      {
        run(bare + Case{"Mesh/Cells=31",
                        "Equation/Source=1",
                        "Solver/Tolerance=1e-18",
                        "Solver/Maximum iterations=1"});
      }
    catch (const RunError &error)
      {
        message = error.what();
      }
    EXPECT_CONTAINS(message, "Raise Maximum iterations");
  }


  TEST(Solve, AcceptsAFirstResidualThatIsOnlyRounding)
  {
    // By symmetry u = 0 at every free node, which all lie on the axis or its two mirror planes.
    const MethodResult result = result_of(run({"Dimension=3",
                                               "Mesh/Generator=cylinder",
                                               "Mesh/Generator arguments=1 : 1",
                                               "Equation/Diffusion=1e-12; 1e-12; 1e-10",
                                               "Equation/Reaction=1e-12",
                                               "Equation/Exact solution=x*y*cos(z)"}));
    EXPECT_LT(error_of(result, "nodal_max"), 1e-14);
  }


  TEST(Solve, StopsAtRoundingWithEitherMethodOnCubes)
  {
    // There Galerkin's stencil has no entry along the axes. u = x (1 − x)/2 at the nodes.
    const Summary summary = run({"Dimension=3",
                                 "Mesh/Cells=8",
                                 "Equation/Source=1",
                                 "Boundary default/Type=Neumann",
                                 "Boundary xmin/Value=0",
                                 "Boundary xmax/Value=0",
                                 "Solver/Tolerance=1e-18"});
    for (const auto &[method, result] : summary.cycles[0].methods)
      EXPECT_NEAR(result.max, 0.125, 1e-14);
  }


  TEST(Solve, HandlesMeshesWithNoOrOneFreeUnknown)
  {
    EXPECT_EQ(result_of(run({"Mesh/Cells=1", "Refinement/Cycles=1", "Equation/Source=1"})).max, 0);
    // FVE's stencil has the centre 3, and the control volume has the area 1/4.
    for (const char *type : {"Solver/Type=multigrid", "Solver/Type=amg", "Solver/Type=direct"})
      EXPECT_NEAR(result_of(run({"Mesh/Cells=2", "Equation/Source=1", type})).max, 1. / 12, 1e-14);
  }
} // namespace fve::cases
