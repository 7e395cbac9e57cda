#include <fmt/format.h>

#include "cases.h"

namespace fve::cases
{
  TEST(ParallelTheta, DampsASineByTheSchemesOwnFactor)
  {
    // The nodal sine is an eigenvector. Along one direction the stiffness has the factor s, and the
    // consistent mass m. Lumping takes that out of the content alone.
    const double c = std::cos(M_PI / 8), s = (2 - 2 * c) * 64, dt = 0.001;
    for (const unsigned int dim : {2, 3})
      for (const double theta : {0., 0.5, 1.})
        for (const bool lumps : {false, true})
          {
            const Summary summary =
              run({fmt::format("Dimension={}", dim),
                   "Mesh/Cells=8",
                   "Mesh/Follow data=false",
                   fmt::format("Equation/Initial value=sin(pi*x)*sin(pi*y){}",
                               dim == 3 ? "*sin(pi*z)" : ""),
                   "Time/End=0.007",
                   "Time/Step=0.001",
                   fmt::format("Time/Theta={}", theta),
                   fmt::format("Discretization/Mass matrix={}", lumps ? "lumped" : "consistent")},
                  {MPI_COMM_WORLD});
            for (const auto &[method, m] : {std::pair(Method::fve, (6 + 2 * c) / 8),
                                            std::pair(Method::galerkin, (4 + 2 * c) / 6)})
              {
                const double       rate   = dim * s / m * (lumps ? std::pow(m, dim) : 1);
                const MethodResult result = result_of(summary, method);
                EXPECT_EQ(result.history.value().steps, 7U);
                EXPECT_NEAR(result.max,
                            std::pow((1 - (1 - theta) * rate * dt) / (1 + theta * rate * dt), 7),
                            1e-8);
              }
          }
  }


  TEST(ParallelTheta, KeepsItsBudgetAndGivesFlowsThatDoNotSwing)
  {
    // u = t + x²/2 lets 1 in at x = 1. The mesh has it at its nodes, at any degree.
    for (const char *mass : {"lumped", "consistent"})
      for (const unsigned int degree : {1, 2})
        {
          const Summary summary = run({"Equation/Exact solution=t + x^2/2",
                                       "Boundary ymin/Type=Neumann",
                                       "Boundary ymax/Type=Neumann",
                                       "Time/End=1",
                                       "Time/Step=0.1",
                                       "Time/Theta=0.5",
                                       fmt::format("Discretization/Mass matrix={}", mass),
                                       fmt::format("Discretization/Degree={}", degree)},
                                      {MPI_COMM_WORLD});
          for (const Method method : {Method::fve, Method::galerkin})
            {
              const std::vector<Moment> moments =
                result_of(summary, method).history.value().moments;
              for (std::size_t m = 1; m < moments.size(); ++m)
                {
                  EXPECT_NEAR(find_figure(moments[m].outflows, "xmax").value(), -1, 1e-7);
                  EXPECT_NEAR(
                    find_figure(moments[m].total_outflows, "xmax").value(), -moments[m].time, 1e-7);
                  EXPECT_NEAR(moments[m].content - moments[0].content, moments[m].time, 1e-7);
                }
            }
        }
  }


  TEST(Theta, HasItsOrderWithDataInTheSolutionAndAVelocity)
  {
    for (const double theta : {0.5, 1.})
      {
        const Summary summary = run({"Equation/Exact solution=(1 + x)*exp(t)",
                                     "Equation/Diffusion=1 + u/10",
                                     "Equation/Velocity=1; 0",
                                     "Discretization/Advection=central",
                                     "Discretization/Degree=2",
                                     "Time/End=1",
                                     "Time/Step=0.05/2^cycle",
                                     fmt::format("Time/Theta={}", theta),
                                     "Refinement/Strategy=rebuild",
                                     "Refinement/Cycles=2"});
        EXPECT_NEAR(order_of(summary, "l2"), theta == 1 ? 1 : 2, 0.1);
      }
  }


  TEST(Theta, NeedsAStepAndAWeight)
  {
    EXPECT_CONTAINS(refusal_of({"Time/End=1", "Time/Theta=0.5"}), "Set Step");
    EXPECT_CONTAINS(refusal_of({"Time/End=1", "Time/Step=0.1", "Time/Theta=2"}), "from 0 to 1");
    EXPECT_CONTAINS(refusal_of({"Time/Theta=1"}), "steady");
  }


  TEST(Step, IsNotCutByTheDefaultOutputTimes)
  {
    EXPECT_EQ(settings_of({"Time/End=1", "Time/Step=0.25"}).time.output_times,
              (std::vector{0., 0.25, 0.5, 0.75, 1.}));
    EXPECT_EQ(settings_of({"Time/End=5", "Time/Step=2"}).time.output_times,
              (std::vector{0., 2., 4., 5.}));
  }
} // namespace fve::cases
