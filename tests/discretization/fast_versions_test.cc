// Each fast version gives what its plain one does, on seeded problems with the features mixed.

#include "discretization/assemble.h"
#include "discretization/tuned_assembler.h"
#include "formats/text.h"
#include "hunt/hunt.h"
#include "output/directory.h"
#include "output/figures.h"
#include "study/simulation.h"
#include "study/trials.h"

#include "cases.h"

namespace fve::cases
{
  namespace
  {
    const Case plain{"Discretization/Assembler=plain"};

    /// A problem that has a solution, with about a third of the features.
    Case
    roll_problem(Dice &dice, const unsigned int dim)
    {
      const std::string       third = dim == 3 ? "; 0.3" : "";
      const std::vector<Case> features{
        {"Boundary xmax/Type=Neumann", "Boundary xmax/Value=y"},
        {"Boundary xmax/Type=Robin",
         "Boundary xmax/Transfer coefficient=3 + y",
         "Boundary xmax/Value=300"},
        full_tensor(dim),
        {"Equation/Diffusion=1 + x + (u - 300)^2"},
        {"Equation/Reaction=0.01*(1 + y)"},
        {"Equation/Source=2*cos(u - 300)"},
        {"Material right/Where=x > 0.5", "Material right/Diffusion=30"},
        {dim == 2 ? "Well w/Position=0.31, 0.62" : "Well w/Position=0.31, 0.62, 0.4",
         "Well w/Rate=-0.5"},
        {"Equation/Velocity=3*y; 2*x" + third,
         "Equation/Form=advective",
         "Discretization/Advection=" + dice.one_of<std::string>({"central", "upwind"})},
        {"Equation/Velocity=4 + y; 0" + third,
         "Equation/Form=conservative",
         "Discretization/Advection=upwind"},
        {"Discretization/Quadrature points=3"}};

      Case problem = distorted(dim, dice.below(100), dim == 2 ? 16 : 4) +
                     Case{"Mesh/Follow data=false",
                          "Discretization/Monotone=false",
                          "Refinement/Cycles=1",
                          "Boundary default/Value=300 + x*y",
                          "Equation/Source=1 + x"};
      for (const Case &feature : features)
        if (dice.below(3) == 0)
          problem = problem + feature;
      if (dim == 2 && dice.below(4) == 0)
        problem = problem + Case{"Coordinates=Axisymmetric",
                                 "Mesh/Map=1 + x; y + 0.1*x*y",
                                 "Well w/Position=1.31, 0.62",
                                 "Well w/Rate=1",
                                 "Material right/Where=x > 1.5",
                                 "Material right/Diffusion=3"};
      else if (dice.below(3) == 0)
        problem = problem + Case{dim == 2 ? "Mesh/Map=x; y + 0.2*x" : "Mesh/Map=x; y + 0.2*x; z",
                                 "Boundary ymax/Type=Periodic",
                                 "Boundary ymax/Partner=ymin",
                                 "Material left/Where=x < 0.5",
                                 "Material left/Diffusion=2",
                                 "Material right/Where=x > 0.5",
                                 "Material right/Diffusion=3",
                                 "Interface gap/Between=left, right",
                                 "Interface gap/Resistance=0.3"};
      if (dice.below(3) == 0)
        problem = problem + Case{"Time/End=0.04",
                                 "Time/Step=0.02",
                                 "Equation/Initial value=300",
                                 dice.below(2) == 0 ? "Equation/Capacity=2 + x" :
                                                      "Equation/Content=u + (u - 300)^3"};
      return problem;
    }


    void
    expect_same(const CycleResult &one, const CycleResult &other)
    {
      EXPECT_EQ(one.unknowns, other.unknowns);
      ASSERT_EQ(one.methods.size(), other.methods.size());
      for (const auto &[method, result] : one.methods)
        {
          const FigureList others = list_figures(other.methods.at(method));
          for (const ListedFigure &figure : list_figures(result))
            if (figure.kind == ListedFigure::Kind::flow || figure.kind == ListedFigure::Kind::value)
              {
                EXPECT_NEAR(figure.number(),
                            find_figure(others, figure.title).value(),
                            1e-6 + 1e-8 * std::abs(figure.number()))
                  << name_of(method) << "'s " << figure.title;
              }
        }
    }


    template <int dim>
    std::vector<CellSystem<dim>>
    systems_of(const Assembler<dim> &assembler, const Grid<dim> &grid)
    {
      std::vector<CellSystem<dim>> systems;
      assembler(
        0, grid.n_owned_cells(), cell_by_cell<dim>([&](Index, const CellSystem<dim> &system) {
          systems.push_back(system);
        }));
      return systems;
    }


    template <int dim>
    void
    expect_same(const Assembler<dim> &one, const Assembler<dim> &other, const Grid<dim> &grid)
    {
      const auto systems = systems_of(one, grid), others = systems_of(other, grid);
      ASSERT_EQ(systems.size(), grid.n_owned_cells());
      for (Index cell = 0; cell < systems.size(); ++cell)
        for (unsigned int i = 0; i < n_vertices<dim>; ++i)
          {
            ASSERT_NEAR(systems[cell].rhs[i], others[cell].rhs[i], 1e-10);
            ASSERT_NEAR(systems[cell].row_sums[i], others[cell].row_sums[i], 1e-12);
            for (unsigned int j = 0; j < n_vertices<dim>; ++j)
              ASSERT_NEAR(systems[cell].matrix[i][j], others[cell].matrix[i][j], 1e-11);
          }
    }
  } // namespace


  TEST(FastVersions, TheKernelsGiveTheCellMatricesOfFEValues)
  {
    in_2d_and_3d([](const auto dim) {
      hunt(8, [&](Dice &dice) {
        const Case problem = roll_problem(dice, dim) + plain;
        SCOPED_TRACE(to_text(problem));
        const Posed<dim>   posed(problem);
        const Domain<dim> &domain = posed.setup.domain;

        Solution solution(Method::fve, 0, 300);
        solution.values =
          tabulate(domain.grid.n_local_nodes(), [](const Index i) { return std::sin(i * i); });
        constexpr auto tangent = Linearisation::tangent;
        expect_same(make_assembler(form_of_flows(domain, solution, solution.method, tangent)),
                    tuned_fve_assembler(domain, solution, tangent),
                    domain.grid);

        solution.method = Method::galerkin;
        std::vector<WeakForm<dim>> forms{form_of_flows(domain, solution, solution.method, tangent)};
        if (domain.problem->is_transient)
          forms.push_back({{domain, solution}, content_integrands(domain, solution), {}});
        for (const WeakForm<dim> &form : forms)
          expect_same(make_assembler(form), tuned_assembler(form), domain.grid);
      });
    });
  }


  TEST(ParallelFastVersions, SumFactorisationGivesTheFiguresOfFEValues)
  {
    in_2d_and_3d([](const auto dim) {
      hunt(dim == 2 ? 12 : 3, [&](Dice &dice) {
        const Case problem = roll_problem(dice, dim) +
                             Case{dim == 2 ? "Mesh/Cells=6" : "Mesh/Cells=2",
                                  fmt::format("Discretization/Degree={}", 2 + dice.below(5 - dim)),
                                  "Discretization/Advection=central",
                                  "Solver/Tolerance=1e-12"};
        SCOPED_TRACE(to_text(problem));

        const auto solve = [seed = dice.below(100), dim](const Case &overrides) {
          Settings settings             = settings_of(overrides);
          settings.mesh.refines_locally = true;
          return Posed<dim>(settings, 1, seed, world).solve().result;
        };
        expect_same(solve(problem + Case{"Solver/Type=" +
                                         dice.one_of<std::string>({"auto", "multigrid", "amg"})}),
                    solve(problem + plain));
      });
    });
  }


  TEST(ParallelFastVersions, PatchesAndMultigridGiveTheFiguresOfSparseRows)
  {
    in_2d_and_3d([](const auto dim) {
      hunt(dim == 2 ? 8 : 2, [&](Dice &dice) {
        const Case problem =
          roll_problem(dice, dim) + Case{dim == 2 ? "Mesh/Cells=24" : "Mesh/Cells=4",
                                         "Mesh/Refinements=2",
                                         "Output/Analysis=false",
                                         "Solver/Tolerance=1e-12"};
        SCOPED_TRACE(to_text(problem));
        const Posed<dim> tuned(problem, 0, 0, world), reference(problem + plain, 0, 0, world);
        EXPECT_GT(tuned.setup.domain.grid.lattice.k(), 1U);
        EXPECT_EQ(reference.setup.domain.grid.lattice.k(), 1U);
        expect_same(tuned.solve().result, reference.solve().result);
      });
    });
  }


  TEST(ParallelFastVersions, HangingNodesGoAsThroughAffineConstraints)
  {
    in_2d_and_3d([](const auto dim) {
      hunt(dim == 2 ? 8 : 3, [&](Dice &dice) {
        const Case problem = roll_problem(dice, dim) + Case{"Solver/Tolerance=1e-12"};
        SCOPED_TRACE(to_text(problem));
        const auto solve = [&](const Case &posed) {
          // Steps in time take no adaptive plan, but a mesh that follows its data may hang.
          Settings settings             = settings_of(posed);
          settings.mesh.refines_locally = true;
          return Posed<dim>(settings, 2, 1, world).solve().result;
        };
        const CycleResult tuned = solve(problem);
        expect_same(tuned, solve(problem + plain));
        EXPECT_LT(tuned.methods.at(Method::fve).imbalance.value(), 1e-7);
      });
    });
  }


  TEST(ParallelFastVersions, AGridFromPlainCellsGivesTheFiguresOfOneFromADoFHandler)
  {
    hunt(3, [](Dice &dice) {
      const Case problem = roll_problem(dice, 2) + Case{"Mesh/Cells=102, 101",
                                                        "Methods=FVE",
                                                        "Output/Analysis=false",
                                                        "Solver/Tolerance=1e-12"};
      SCOPED_TRACE(to_text(problem));
      expect_same(Posed<2>(problem, 0, 0, world).solve().result,
                  Posed<2>(problem + plain, 0, 0, world).solve().result);
    });
  }


  TEST(FastVersions, FilledPatchesGiveTheFileOfDataOut)
  {
    in_2d_and_3d([](const auto dim) {
      hunt(4, [&](Dice &dice) {
        const Posed<dim>  posed(roll_problem(dice, dim));
        const Solved<dim> solved = posed.solve();
        const Offset      offset{std::vector<double>(dim, 0.25), 300};
        Drawing<dim>      drawing = draw_solution(posed.setup.domain, solved.fields, offset);
        ASSERT_NE(drawing.space, nullptr);

        const Scratch scratch;
        Directory     directory(scratch.path, {});
        directory.claim({"case.prm"}, [](const std::string &) { return false; });
        const std::string by_data_out =
          scratch.read(write_drawing(directory, "plain", drawing, "vtu"));
        drawing.space = nullptr;
        EXPECT_TRUE(scratch.read(write_drawing(directory, "fast", drawing, "vtu")) == by_data_out);
      });
    });
  }


  TEST(Simulation, GivesTheSameFiguresEachTimeAndWritesNothing)
  {
    const Scratch  scratch;
    const Settings settings = settings_of(
      paper() + Case{"Mesh/Cells=16", "Output/Directory=" + (scratch.path / "results").string()});
    Simulation<2>   simulation(settings, {});
    TimeObserver<2> nobody;
    for (const CycleResult &result : {simulation.run(nobody).result,
                                      simulation.run(nobody).result,
                                      Trials(settings, {}).run({}).cycles.at(0)})
      // Zhang and Tang's Table 1 has 1.212.
      EXPECT_NEAR(error_of(result.methods.at(Method::fve), "stress_points"), 1.212, 0.05);
    EXPECT_TRUE(std::filesystem::is_empty(scratch.path));
  }


  TEST(ParallelFastVersions, TheRightHandSideAloneIsThatOfTheSystem)
  {
    in_2d_and_3d([](const auto dim) {
      for (const unsigned int rounds : {0, 2})
        {
          const std::string rest = dim == 2 ? "" : "; 1";
          Settings          settings =
            settings_of(distorted(dim, 3, 3) + Case{"Mesh/Refinements=1",
                                                    "Equation/Source=x*y",
                                                    "Equation/Reaction=2",
                                                    "Equation/Velocity=y; 1" + rest,
                                                    "Equation/Drive=y; x*x" + rest,
                                                    "Boundary default/Type=Robin",
                                                    "Boundary default/Transfer coefficient=2",
                                                    "Source s/On=xmax",
                                                    "Source s/Total=3"});
          settings.mesh.refines_locally = rounds > 0;
          const Posed<dim> posed(settings, rounds, 1, {MPI_COMM_WORLD});
          Solution         level(Method::fve, 0, 7);
          level.values = Array<double>(posed.setup.domain.grid.n_local_nodes(), 0.);

          const Array<double> whole = assemble_system(posed.setup.domain, level).rhs,
                              alone = assemble_rhs(posed.setup.domain, level);
          for (Index node = 0; node < posed.setup.domain.grid.node_exchange.n_owned; ++node)
            EXPECT_NEAR(alone[node], whole[node], 1e-13);
        }
    });
  }
} // namespace fve::cases
