#include "output/cycle_table.h"

#include <fmt/format.h>

#include "cases.h"

namespace fve::cases
{
  TEST(ParallelErrors, TakeInAGradientThatIsInfiniteAtACorner)
  {
    // With no source and the boundary held at 0, u_h is 0 and the error is u itself. For u = rᵃ on
    // the unit square, ∫|∇u|² = a ∫ sec²ᵃ θ dθ from 0 to π/4.
    for (const double a : {0.1, 2. / 3})
      for (const unsigned int degree : {1, 3})
        {
          double square = 0;
          for (int i = 0; i < 1000; ++i)
            square += a * std::pow(std::cos((i + 0.5) * M_PI / 4000), -2 * a) * M_PI / 4000;
          const Summary summary = run({fmt::format("Equation/Exact solution=(x^2 + y^2)^({}/2)", a),
                                       "Equation/Source=0",
                                       "Boundary default/Value=0",
                                       fmt::format("Discretization/Degree={}", degree)},
                                      {MPI_COMM_WORLD});
          EXPECT_NEAR(
            error_of(result_of(summary), "h1"), std::sqrt(square), 2e-3 * std::sqrt(square));
        }
  }


  TEST(Manufacture, AddsAForcingToASourceInTheSolution)
  {
    const Case semilinear{
      "Equation/Source=x - u^3", "Equation/Manufacture=true", "Refinement/Cycles=4"};
    const Summary summary = run(semilinear + Case{"Equation/Exact solution=2*sin(3*x)*cos(2*y)"});
    for (const Method method : {Method::fve, Method::galerkin})
      EXPECT_NEAR(order_of(summary, "l2", method), 2, 0.05);
    EXPECT_GT(result_of(summary).nonlinear_iterations.value(), 0U);
    EXPECT_CONTAINS(refusal_of(semilinear), "no Exact solution");
  }


  TEST(ParallelRebuild, GivesOrdersAgainstTheStepOnAMeshThatStays)
  {
    // The mesh holds u exactly, so all the error is that of backward Euler.
    const Summary summary = run(insulated + Case{"Equation/Exact solution=exp(t)",
                                                 "Time/End=1",
                                                 "Time/Order=1",
                                                 "Time/Step=0.02/3^cycle",
                                                 "Refinement/Strategy=rebuild",
                                                 "Refinement/Cycles=3"},
                                {MPI_COMM_WORLD});
    EXPECT_EQ(summary.cycles.at(2).cells, 16U);
    EXPECT_EQ(result_of(summary).history.value().steps, 450U);
    EXPECT_TRUE(summary.extrapolated.empty());

    const CycleTable table = make_table(summary.cycles, 2);
    const auto       l2    = std::find_if(table.begin(), table.end(), [](const ColumnGroup &group) {
      return group.title == "l2 error";
    });
    ASSERT_NE(l2, table.end());
    EXPECT_NEAR(l2->columns.at(1).values.back().value(), 1, 0.01);
  }


  TEST(Rebuild, TakesAMeshFileForEachCycle)
  {
    const Scratch scratch;
    for (const unsigned int n : {2, 6})
      {
        std::string deck = "*NODE\n";
        for (unsigned int i = 0; i < (n + 1) * (n + 1); ++i)
          deck += fmt::format(
            "{}, {}, {}\n", i + 1, std::fmod(i, n + 1) / n, std::floor(i / (n + 1.)) / n);
        deck += "*ELEMENT, TYPE=DC2D4\n";
        for (unsigned int c = 0; c < n * n; ++c)
          deck += fmt::format("{0}, {1}, {2}, {3}, {4}\n",
                              c + 1,
                              c + c / n + 1,
                              c + c / n + 2,
                              c + c / n + n + 3,
                              c + c / n + n + 2);
        scratch.write(fmt::format("a;{}.inp", n), deck);
      }
    const std::string file =
      scratch.write("case.prm", "subsection Mesh\n set File = \"a;2.inp\"; \"a;6.inp\"\nend\n");
    const Case study{"Equation/Exact solution=x^2", "Refinement/Strategy=rebuild"};

    // The stored case has the list too. Q1 interpolates x² with the error h²/√30.
    for (const Summary &summary :
         {run(study, {}, file),
          run({}, {}, scratch.write("again.prm", settings_of(study, file).effective_parameters))})
      {
        ASSERT_EQ(summary.cycles.size(), 2U);
        EXPECT_NEAR(error_of(result_of(summary), "l2"), 1 / (36 * std::sqrt(30)), 1e-9);
      }
    EXPECT_THROW(settings_of(study + Case{"Refinement/Cycles=3"}, file), InputError);
  }


  TEST(Rebuild, MovesProbesAndCountsTheSideThatIsRefined)
  {
    const Summary summary = run({"Equation/Exact solution=x^2",
                                 "Mesh/Cells=4*2^cycle, 4",
                                 "Output/Probes=0.25*cycle, 0",
                                 "Refinement/Strategy=rebuild",
                                 "Refinement/Cycles=3"});
    EXPECT_NEAR(result_of(summary).probes.at(0).value, 0.25, 1e-9);
    for (const ColumnGroup &group : make_table(summary.cycles, 2))
      if (group.title == "l2 error")
        {
          EXPECT_NEAR(group.columns.at(1).values.back().value(), 2, 1e-6);
        }
  }


  TEST(ParallelPerturb, MovesInnerVerticesAlikeOnAnyProcesses)
  {
    in_2d_and_3d([](auto dim) {
      const Case box{fmt::format("Dimension={}", dim()), "Mesh/Refinements=1", "Mesh/Perturb=0.2"};
      double     furthest = 0;
      for (const Vec<dim> &point : Posed<dim>(box).setup.domain.grid.positions)
        {
          Vec<dim> move;
          bool     is_on_boundary = false;
          for (int d = 0; d < dim; ++d)
            {
              move[d] = point[d] - std::round(8 * point[d]) / 8;
              is_on_boundary |= std::abs(point[d] - 0.5) > 0.45;
            }
          EXPECT_LE(norm(move), is_on_boundary ? 0 : 0.2 / 8);
          furthest = std::max(furthest, norm(move));
        }
      EXPECT_GT(furthest, 0.18 / 8);

      const Case   posed = box + Case{"Equation/Exact solution=exp(x + y)"};
      const double error = error_of(result_of(run(posed)), "l2");
      EXPECT_NEAR(error_of(result_of(run(posed, {MPI_COMM_WORLD})), "l2"), error, 1e-6 * error);
      EXPECT_GT(std::abs(error_of(result_of(run(posed + Case{"Mesh/Seed=2"})), "l2") - error),
                1e-5 * error);
    });
  }


  TEST(Perturb, KeepsTheMeshWholeOnTurnedCellsAndAtAnyDegree)
  {
    for (const Case &more :
         std::vector<Case>{{"Discretization/Degree=2"},
                           {"Refinement/Strategy=adaptive", "Refinement/Cycles=3"},
                           {"Refinement/Cycles=2"}})
      {
        const Summary summary = run(more + Case{"Mesh/Generator=hyper_ball",
                                                "Mesh/Generator arguments=0, 0 : 1 : true",
                                                "Mesh/Refinements=2",
                                                "Mesh/Perturb=0.15",
                                                "Equation/Exact solution=x - 2*y"});
        EXPECT_LT(error_of(result_of(summary), "h1"), 1e-7);
      }
    EXPECT_CONTAINS(refusal_of({"Mesh/Cells=64", "Mesh/Perturb=0.49"}), "Perturb less");
  }


  TEST(ParallelErrors, CountOnlyWhereTheyAreAskedToAndHaveTheirPlace)
  {
    // u_h is 0, so the error is u = x y itself.
    for (const unsigned int degree : {1, 2})
      {
        const MethodResult result = result_of(run({"Equation/Exact solution=x*y",
                                                   "Equation/Source=0",
                                                   "Boundary default/Value=0",
                                                   "Output/Errors where=x <= 0.5",
                                                   fmt::format("Discretization/Degree={}", degree)},
                                                  {MPI_COMM_WORLD}));
        EXPECT_NEAR(error_of(result, "l2"), std::sqrt(1. / 72), 1e-12);
        EXPECT_NEAR(error_of(result, "nodal_max"), 0.5, 1e-12);
        EXPECT_EQ(result.errors_at.at("nodal_max"), (std::vector{0.5, 1.}));
        for (const char *name : {"gauss_points", degree == 1 ? "stress_points" : "gauss_points"})
          {
            const std::vector<double> &place = result.errors_at.at(name);
            EXPECT_LE(place.at(0), 0.5);
            EXPECT_NEAR(error_of(result, name), std::hypot(place[0], place[1]), 1e-12);
          }
      }
    EXPECT_CONTAINS(refusal_of({"Equation/Exact solution=x", "Output/Errors where=x > 2"}),
                    "matches nothing");
  }


  TEST(Rebuild, AloneHasTheNameCycle)
  {
    EXPECT_CONTAINS(refusal_of({"Mesh/Cells=2^cycle"}), "not defined");
    EXPECT_EQ(run({"Definitions=cycle = 3", "Mesh/Cells=cycle"}).cycles.at(0).cells, 9U);
    EXPECT_CONTAINS(refusal_of({"Refinement/Strategy=rebuild"}), "Cycles is missing");
  }
} // namespace fve::cases
