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


  TEST(Rebuild, AloneHasTheNameCycle)
  {
    EXPECT_CONTAINS(refusal_of({"Mesh/Cells=2^cycle"}), "not defined");
    EXPECT_EQ(run({"Definitions=cycle = 3", "Mesh/Cells=cycle"}).cycles.at(0).cells, 9U);
    EXPECT_CONTAINS(refusal_of({"Refinement/Strategy=rebuild"}), "Cycles is missing");
  }
} // namespace fve::cases
