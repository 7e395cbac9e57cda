// CTest runs these on one, two and three processes. Each compares them with one process alone.

#include "discretization/assemble.h"
#include "linear_algebra/algebraic.h"

#include "cases.h"

namespace fve::cases
{
  namespace
  {
    void
    expect_same(const std::vector<Figure> &a,
                const std::vector<Figure> &b,
                const double               relative,
                const double               absolute)
    {
      ASSERT_EQ(a.size(), b.size());
      for (std::size_t i = 0; i < a.size(); ++i)
        EXPECT_NEAR(a[i].value, b[i].value, relative * std::abs(b[i].value) + absolute)
          << a[i].name;
    }


    void
    expect_same(const CycleResult &shared, const CycleResult &alone)
    {
      EXPECT_EQ(shared.unknowns, alone.unknowns);
      EXPECT_NEAR(shared.h, alone.h, 1e-14);
      for (const auto &[method, a] : shared.methods)
        {
          const MethodResult &b = alone.methods.at(method);
          expect_same(a.errors, b.errors, 1e-6, 1e-8);
          expect_same(a.outflows, b.outflows, 1e-8, 1e-7);
          EXPECT_NEAR(a.max, b.max, 1e-8);
          EXPECT_NEAR(a.imbalance.value(), b.imbalance.value(), 1e-7);
          if (method == Method::fve)
            {
              EXPECT_NEAR(a.bound->estimate, b.bound->estimate, 1e-6 * b.bound->estimate + 1e-7);
            }
          for (std::size_t p = 0; p < a.probes.size(); ++p)
            {
              EXPECT_NEAR(a.probes[p].value, b.probes[p].value, 1e-8);
              EXPECT_NEAR(a.probes[p].gradient[0], b.probes[p].gradient[0], 1e-6);
            }
        }
    }


    void
    expect_same(const Case &overrides)
    {
      expect_same(run(overrides, world).cycles.back(), run(overrides).cycles.back());
    }
  } // namespace


  TEST(Parallel, EverySolverAgreesWithOneProcess)
  {
    for (const char *type : {"Solver/Type=multigrid", "Solver/Type=amg", "Solver/Type=direct"})
      expect_same(paper() + Case{type, "Mesh/Cells=64", "Output/Probes=0.5, 0.5; 0.123, 1"});
  }


  TEST(Parallel, AChangeOfSolverAgrees)
  {
    const Case anisotropic{"Mesh/Cells=128",
                           "Equation/Diffusion=1; 1e5",
                           "Equation/Exact solution=sin(40*x)",
                           "Boundary ymin/Type=Neumann",
                           "Boundary ymax/Type=Neumann"};
    EXPECT_NE(result_of(run(anisotropic, world)).solver, "multigrid");
    expect_same(anisotropic);
  }


  TEST(Parallel, EachAlgebraicSolverFindsAKnownVector)
  {
    const Posed<2>         posed({"Mesh/Cells=12", "Equation/Diffusion=1; 100"}, 2, 1, world);
    const Grid<2>         &grid   = posed.setup.domain.grid;
    const Array<NodeKind> &kinds  = posed.setup.constraints.kinds;
    const LinearSystem     system = assemble_system(posed.setup.domain, Solution());

    Array<double> known(kinds.size());
    for (Index node = 0; node < known.size(); ++node)
      known[node] = kinds[node] == NodeKind::free ?
                      std::sin(99 * dot(grid.positions[node], grid.positions[node])) :
                      0;
    grid.constrain(known);

    for (const MakePreconditioner make : {make_boomer_amg, &make_factors})
      if (make != nullptr)
        {
          SCOPED_TRACE(make == make_boomer_amg ? "BoomerAMG" : "direct");
          const AlgebraicSolver solver(system.matrix->rows(), kinds, grid.node_exchange, make);
          // Without a source, the residual is −A × known.
          Array<double> vector = system.gains(known);
          EXPECT_TRUE(solver.solve({1e-12, 200}, vector).converged);
          grid.constrain(vector);
          for (Index node = 0; node < known.size(); ++node)
            EXPECT_NEAR(vector[node], -known[node], 1e-8);
        }
  }


  TEST(Parallel, ACurvedMeshAgreesIn3D)
  {
    expect_same({"Dimension=3",
                 "Mesh/Generator=hyper_ball",
                 "Mesh/Generator arguments=0, 0, 0 : 1 : false",
                 "Mesh/Refinements=3",
                 "Equation/Exact solution=exp(x)*y*z"});
  }


  TEST(Parallel, MaterialsWellsAndAFloatingLevelAgree)
  {
    expect_same({"Mesh/Cells=11",
                 "Boundary default/Type=Neumann",
                 "Material m/Where=x + y/2 > 0.7",
                 "Material m/Diffusion=9",
                 "Well in/Position=0.5, 0.5",
                 "Well in/Rate=1",
                 "Well out/Position=1, 1",
                 "Well out/Rate=-1",
                 "Output/Probes=0.7, 0"});
  }


  TEST(Parallel, ALargeCoarseMeshAgreesAndHasItsError)
  {
    // Too many coarse cells for p4est. The paper's error is 324/n² on n² cells.
    const Case large = paper() + Case{"Mesh/Cells=143", "Methods=FVE", "Refinement/Cycles=2"};
    expect_same(large);
    EXPECT_NEAR(error_of(result_of(run(large, world)), "stress_points") * 286 * 286, 324.5, 3);
  }


  TEST(Parallel, HangingNodesAgree)
  {
    in_2d_and_3d([](const auto dim) {
      const Case overrides =
        distorted(dim, 4, dim == 2 ? 5 : 3) +
        Case{"Equation/Exact solution=sin(3*x)*exp(y)", "Boundary xmax/Type=Neumann"};
      expect_same(Posed<dim>(overrides, 5 - dim, 1, world).solve().result,
                  Posed<dim>(overrides, 5 - dim, 1).solve().result);
    });
  }


  TEST(Parallel, SomeProcessesMayOwnNoCell)
  {
    const Case tiny = paper() + Case{"Mesh/Cells=1",
                                     "Output/Fields=all",
                                     "Output/Control volumes=true",
                                     "Output/Nodal values=true",
                                     "Output/Probes=0.2, 0.2"};
    expect_same(tiny);
    expect_same(tiny +
                Case{"Refinement/Cycles=4", "Refinement/Strategy=adaptive", "Solver/Type=amg"});
  }


  TEST(Parallel, AFaultOnOneProcessReachesAll)
  {
    EXPECT_CONTAINS(refusal_of({"Mesh/Cells=16", "Equation/Source=sqrt(1.8 - x - y)"}, world),
                    "Source: it is not finite");
  }
} // namespace fve::cases
