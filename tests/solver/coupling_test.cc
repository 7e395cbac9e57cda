#include "coupled.h"
#include "histories.h"

namespace fve::cases
{
  namespace
  {
    const Case held_at_both_ends =
      insulated + Case{"Boundary xmin/Value=0", "Boundary xmax/Value=0"};

    /// A bar with a waist, whose k/σ is Wiedemann and Franz's L T.
    Case
    joule(const CoupledFiles &coupled, const double volts)
    {
      return insulated +
             coupled("V",
                     insulated + Case{"Equation/Diffusion=400/(2.44e-8*T)",
                                      "Boundary xmin/Value=0",
                                      fmt::format("Boundary xmax/Value={}", volts),
                                      "Result current/Value=outflow(xmin)"}) +
             Case{"Name=T",
                  "Equation/Diffusion=400",
                  "Equation/Source=V_dissipation",
                  "Boundary xmin/Value=300",
                  "Boundary xmax/Value=300",
                  fmt::format("Result power/Value={}*current", volts)};
    }
  } // namespace


  TEST(DecayChain, FollowsBatemanAndKeepsItsSumAtEachStep)
  {
    const CoupledFiles coupled;
    const Case         chain = insulated +
                       coupled("b",
                               insulated + Case{"Equation/Reaction=0.5",
                                                "Equation/Capacity=2",
                                                "Equation/Source=2*a_content"}) +
                       coupled("c",
                               insulated + Case{"Equation/Source=0.5*b",
                                                "Equation/Diffusion=0.01",
                                                "Result held/Value=content()"}) +
                       Case{"Name=a",
                            "Equation/Capacity=3",
                            "Equation/Reaction=6",
                            "Equation/Initial value=(1 + cos(pi*x))/3",
                            "Time/End=2",
                            "Output/Probes=0.5, 0.5",
                            "Result sum/Value=content() + held + integral(b_content)"};
    for (const Case &way : {Case{"Time/Tolerance=1e-5"},
                            Case{"Time/Step=0.02"},
                            Case{"Time/Step=0.02", "Time/Theta=0.5"},
                            Case{"Time/Step=0.02", "Discretization/Degree=2"}})
      {
        SCOPED_TRACE(way.back());
        const Summary summary = run(chain + way + Case{"Mesh/Cells=6"});
        for (const Method method : {Method::fve, Method::galerkin})
          {
            const double in_b = 2 / (2 - 0.25) * (std::exp(-0.5) - std::exp(-4.));
            EXPECT_NEAR(
              result_of(summary, "b", method).history->moments.back().content, in_b, 3e-4);
            const Peak sum = result_of(summary, method).history->peaks[0];
            EXPECT_NEAR(sum.min, 1, 1e-9);
            EXPECT_NEAR(sum.max, 1, 1e-9);
          }
      }
  }


  TEST(ParallelChain, LeavesItsFirstCaseAsItIsAloneAndLosesNothing)
  {
    const CoupledFiles coupled(world);
    in_2d_and_3d([&](const auto dim) {
      const Case    first = insulated + Case{"Equation/Reaction=3*u", "Boundary xmin/Value=1 + y"};
      const Summary both  = run(distorted(dim, 3) + held_at_both_ends + coupled("a", first) +
                                 Case{"Equation/Source=3*a^2"},
                               world);
      const Summary alone = run(distorted(dim, 3) + first, world);
      for (const Method method : {Method::fve, Method::galerkin})
        {
          EXPECT_NEAR(result_of(both, "a", method).min, result_of(alone, method).min, 1e-12);
          EXPECT_NEAR(
            total_outflow(result_of(both, method)), -total_outflow(result_of(alone, method)), 1e-8);
        }
    });
  }


  TEST(Chain, LendsGradientsToAVelocityAndValuesToEveryKindOfDatum)
  {
    const CoupledFiles coupled;
    const Case         mesh = distorted(2, 5, 8) + insulated +
                      Case{"Material a/Where=y < 0.5",
                           "Material b/Where=y > 0.5",
                           "Interface gap/Between=a, b",
                           "Boundary ymax/Type=Robin",
                           "Boundary xmin/Value=0",
                           "Well w/Position=0.3, 0.2",
                           "Well w/To=0.4, 0.8",
                           "Source lamp/On=xmax",
                           "Mesh/Map=x*(1 + 0.2*y); y"};
    const auto data = [](const std::string &p, const std::string &p_x) {
      return Case{"Equation/Diffusion=" + p,
                  "Equation/Velocity=" + p_x + "; 0",
                  "Equation/Drive=0; " + p,
                  "Interface gap/Resistance=" + p + " + 1e-30*u",
                  "Boundary ymax/Transfer coefficient=" + p,
                  "Boundary ymax/Value=" + p,
                  "Well w/Rate=" + p_x,
                  "Source lamp/Density=" + p};
    };
    const Summary borrowed =
      run(mesh + coupled("p", {"Boundary default/Value=1 + 2*x + y"}) + data("p", "p_x"));
    const Summary given = run(mesh + data("(1 + 2*x + y)", "2"));
    for (const Method method : {Method::fve, Method::galerkin})
      EXPECT_NEAR(outflow_of(result_of(borrowed, method), "xmin"),
                  outflow_of(result_of(given, method), "xmin"),
                  1e-7);
  }


  // The sum s = a + b and the difference d = a − b solve −s'' = 1 and −d'' + 2k d = 1.
  TEST(ParallelExchange, ConvergesAtAnyRate)
  {
    const CoupledFiles coupled(world);
    for (const Case &way : {Case{"Mesh/Cells=32, 4"},
                            Case{"Dimension=3", "Mesh/Cells=32, 2, 2"},
                            Case{"Mesh/Cells=8, 2", "Discretization/Degree=2"},
                            Case{"Mesh/Cells=4", "Mesh/Refinements=4"}})
      for (const double k : {1., 1e3, 1e8})
        {
          SCOPED_TRACE(fmt::format("{}, k = {}", way.back(), k));
          const Summary summary = run(
            held_at_both_ends + way +
              coupled("b", held_at_both_ends + Case{"Equation/Source=k*(a - u)"}) +
              Case{"Name=a", fmt::format("Definitions=k = {}", k), "Equation/Source=1 + k*(b - u)"},
            world);
          const double difference = (1 - 1 / std::cosh(std::min(std::sqrt(k / 2), 100.))) / (2 * k);
          for (const Method method : {Method::fve, Method::galerkin})
            {
              const MethodResult a = result_of(summary, method),
                                 b = result_of(summary, "b", method);
              EXPECT_NEAR(a.max + b.max, 0.125, 1e-9);
              EXPECT_NEAR(a.max - b.max, difference, 2e-3 * difference + 1e-12);
              EXPECT_NEAR(total_outflow(a) + total_outflow(b), 1, 1e-7);
              EXPECT_LT(a.nonlinear_iterations.value(), 60U);
            }
        }
  }


  // At equilibrium b = 3a, so a diffuses with the capacity 1 + 2 × 3.
  TEST(Exchange, ThatIsFastRetardsDiffusionInTime)
  {
    const CoupledFiles coupled;
    const Summary      summary = run(held_at_both_ends +
                                coupled("b",
                                        insulated + Case{"Equation/Diffusion=0",
                                                         "Equation/Capacity=2",
                                                         "Equation/Source=k*(3*a - u)"}) +
                                Case{"Name=a",
                                     "Definitions=k = 1e7",
                                     "Mesh/Cells=40, 1",
                                     "Equation/Source=k*(b - 3*u)",
                                     "Equation/Initial value=7*sin(pi*x)",
                                     "Time/End=1"});
    for (const Method method : {Method::fve, Method::galerkin})
      {
        const MethodResult a = result_of(summary, method);
        EXPECT_NEAR(a.max, std::exp(-M_PI * M_PI / 7), 1e-3);
        EXPECT_LT(a.history->steps, 300U);
        EXPECT_LT(lost(*a.history), 1e-7);
      }
  }


  TEST(Exchange, OfThreeCasesMakesThemOne)
  {
    const CoupledFiles coupled;
    const Summary      summary = run(
      held_at_both_ends +
      coupled("b", insulated + Case{"Equation/Diffusion=2", "Equation/Source=k*(a + c - 2*u)"}) +
      coupled("c",
              insulated +
                Case{"Equation/Diffusion=5", "Equation/Reaction=k", "Equation/Source=k*b + 1"}) +
      Case{"Name=a", "Definitions=k = 1e9", "Mesh/Cells=16", "Equation/Source=k*(b - u)"});
    for (const Method method : {Method::fve, Method::galerkin})
      EXPECT_NEAR(result_of(summary, method).max, 1. / 64, 1e-6);
  }


  // A + B ⇌ C ends where a b = c, with a + c = 2 and b + c = 1.
  TEST(Exchange, ByAFastReactionReachesItsEquilibrium)
  {
    const CoupledFiles coupled;
    const Summary      summary =
      run(insulated +
          coupled("b", insulated + Case{"Equation/Source=-rate", "Equation/Initial value=2*x"}) +
          coupled("c", insulated + Case{"Equation/Source=rate"}) +
          Case{"Name=a",
               "Methods=FVE",
               "Definitions=rate = 1e6*(a*b - c)",
               "Mesh/Cells=8, 1",
               "Equation/Source=-rate",
               "Equation/Initial value=2",
               "Time/End=3"});
    EXPECT_NEAR(result_of(summary, "c").max, 2 - M_SQRT2, 1e-6);
    EXPECT_NEAR(result_of(summary).min, M_SQRT2, 1e-6);
  }


  // Water at speed 1 passes an immobile twin in which u decays at the rate 1.
  TEST(Reactants, LoseAlikeAndStayPositive)
  {
    // a − b is linear, and a fast reaction leaves a = max(1 − 2x, 0).
    const CoupledFiles coupled;
    for (const char *law : {"a*b", "a/(0.1 + a)*b/(0.1 + b)"})
      for (const double k : {50., 100., 500., 1e4})
        {
          const Case sink = insulated + Case{fmt::format("Equation/Source=-{}*{}", k, law)};
          SCOPED_TRACE(sink.back());
          const Summary summary =
            run(sink + coupled("b", sink + Case{"Boundary xmin/Value=0", "Boundary xmax/Value=1"}) +
                Case{"Name=a",
                     "Methods=FVE",
                     "Mesh/Cells=20, 1",
                     "Boundary xmin/Value=1",
                     "Boundary xmax/Value=0"});
          const MethodResult a = result_of(summary), b = result_of(summary, "b");
          EXPECT_NEAR(total_outflow(a), total_outflow(b), 1e-5);
          EXPECT_NEAR(outflow_of(a, "xmin") - outflow_of(b, "xmin"), -2, 1e-5);
          EXPECT_GE(a.min, -1e-6);
          EXPECT_GE(outflow_of(a, "xmin"), -2 - 1e-5);
        }
  }


  TEST(Exchange, ThatIsQuadraticReachesItsEquilibrium)
  {
    // a + b is linear, from 2 where b = a² = 1.
    const CoupledFiles coupled;
    const Summary      summary =
      run(insulated +
          coupled("b", insulated + Case{"Equation/Source=1e7*(a^2 - b)", "Boundary xmax/Value=0"}) +
          Case{"Name=a",
               "Mesh/Cells=20, 1",
               "Equation/Source=-1e7*(a^2 - b)",
               "Boundary xmin/Value=1",
               "Methods=FVE"});
    EXPECT_NEAR(outflow_of(result_of(summary), "xmin"), -2, 0.01);
    EXPECT_NEAR(outflow_of(result_of(summary, "b"), "xmax"), 2, 0.01);
  }


  TEST(Exchange, NeedsSomethingToFixItsLevel)
  {
    const CoupledFiles coupled;
    const Case both = insulated + coupled("b", insulated + Case{"Equation/Source=10*(a - b) - 1"}) +
                      Case{"Name=a", "Equation/Source=10*(b - a) + 1"};
    EXPECT_CONTAINS(failure_of(both), "Nothing fixes the common level");
    EXPECT_NEAR(result_of(run(both + Case{"Boundary xmin/Type=Robin",
                                          "Boundary xmin/Transfer coefficient=1e-3",
                                          "Boundary xmin/Value=7"}))
                  .max,
                7,
                1e-4);
  }


  TEST(Exchange, WithAnImmobileCaseActsOnWhatIsCarried)
  {
    const CoupledFiles coupled;
    const Summary      summary =
      run(insulated +
          coupled("b",
                  insulated + Case{"Equation/Diffusion=1e-12", "Equation/Source=1e6*(a - u) - u"}) +
          Case{"Name=a",
               "Mesh/Cells=64, 2",
               "Equation/Diffusion=1e-6",
               "Equation/Velocity=1; 0",
               "Equation/Source=1e6*(b - u)",
               "Boundary xmin/Value=1",
               "Output/Probes=0.5, 0.5"});
    EXPECT_NEAR(result_of(summary).probes[0].value, std::exp(-0.5), 2e-3);
  }


  TEST(ParallelJouleHeating, PeaksAtKohlrauschsTemperatureAndKeepsThePower)
  {
    const CoupledFiles coupled(world);
    for (const Case &mesh :
         {Case{"Mesh/Cells=32", "Mesh/Map=x; y*(1 - 0.5*sin(pi*x))"},
          Case{"Dimension=3", "Mesh/Cells=24, 4, 4", "Mesh/Map=x; y*(1 - 0.2*sin(pi*x)); z"},
          Case{"Coordinates=Axisymmetric",
               "Mesh/Lower corner=1, 0",
               "Mesh/Upper corner=2, 1",
               "Mesh/Cells=64, 1"},
          Case{"Mesh/Cells=8", "Mesh/Map=x; y*(1 - 0.5*sin(pi*x))", "Discretization/Degree=3"}})
      for (const auto &[method, result] : results_of(run(joule(coupled, 0.2) + mesh, world)))
        {
          SCOPED_TRACE(mesh.back());
          EXPECT_NEAR(result.max / std::sqrt(300 * 300 + 0.04 / (4 * 2.44e-8)), 1, 3e-3);
          EXPECT_NEAR(total_outflow(result) / answer_of(result, "power"),
                      1,
                      method == Method::fve ? 3e-3 : 1e-7);
        }
  }


  TEST(JouleHeating, InTimeEndsAtTheSteadyState)
  {
    const CoupledFiles coupled;
    const Case         bar =
      joule(coupled, 0.1) +
      Case{"Mesh/Cells=32, 1", "Equation/Capacity=400", "Equation/Initial value=300"};
    const double steady = result_of(run(bar)).max;
    coupled.write("V",
                  insulated + Case{"Equation/Diffusion=400/(2.44e-8*T)",
                                   "Equation/Capacity=0",
                                   "Boundary xmin/Value=0",
                                   "Boundary xmax/Value=0.1*(t > 1)",
                                   "Result current/Value=outflow(xmin)"});
    const MethodResult result = result_of(run(bar + Case{"Time/End=4", "Time/Output times=1"}));
    EXPECT_NEAR(result.history->moments[1].max, 300, 1e-9);
    EXPECT_NEAR(result.max, steady, 1e-2);
    EXPECT_LT(lost(*result.history), 1e-8);
  }


  // Bratu's problem, split in two. It has the peak 2 ln cosh(θ/4), where θ = √(2λ) cosh(θ/4).
  TEST(Runaway, IsNotReachedBelowItsLimitAndNamedBeyond)
  {
    const CoupledFiles coupled;
    const Case         bratu =
      held_at_both_ends + coupled("b", held_at_both_ends + Case{"Equation/Source=lambda*exp(a)"}) +
      Case{"Name=a", "Methods=FVE", "Mesh/Cells=200, 1", "Equation/Source=lambda*exp(b)"};
    double theta = 0;
    for (unsigned int i = 0; i < 1000; ++i)
      theta = std::sqrt(2 * 3.48) * std::cosh(theta / 4);
    EXPECT_NEAR(result_of(run(bratu + Case{"Definitions=lambda = 3.48"})).max,
                2 * std::log(std::cosh(theta / 4)),
                1e-3);
    EXPECT_CONTAINS(failure_of(bratu + Case{"Definitions=lambda = 3.6"}),
                    "The coupling of a and b does not converge");
  }


  TEST(Coupling, NamesTheCaseThatFails)
  {
    const CoupledFiles coupled;
    EXPECT_CONTAINS(
      failure_of(coupled("b", {"Equation/Source=10*exp(u)"}) + Case{"Equation/Source=b"}),
      "Coupled b: ");
  }


  TEST(Coupling, ChoosesStepsForACaseThatWakesLate)
  {
    const CoupledFiles coupled;
    const Summary      summary =
      run(insulated + coupled("b", insulated + Case{"Equation/Source=max(a - 1, 0)"}) +
          Case{"Name=a", "Mesh/Cells=1", "Equation/Source=1", "Time/End=3"});
    EXPECT_NEAR(result_of(summary, "b").max, 2, 1e-3);
    EXPECT_LT(result_of(summary).history->steps, 200U);
  }
} // namespace fve::cases
