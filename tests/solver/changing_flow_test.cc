#include "coupled.h"
#include "histories.h"

namespace fve::cases
{
  namespace
  {
    const Case open_sides{"Boundary default/Type=Robin",
                          "Boundary default/Transfer coefficient=max(-vn, 0)",
                          "Boundary default/Value=12"};

    Case
    seasons(const unsigned int dim)
    {
      return {"Equation/Diffusion=0.5*exp(x*y)",
              "Equation/Content=0.3 + 0.1*u",
              "Well store/Rate=sin(2*pi*t) + (t > 0.4)",
              dim == 2 ? "Well store/Position=0.45, 0.52" : "Well store/Position=0.45, 0.52, 0.3",
              "Source rain/Density=0.2",
              "Source rain/Where=x < 0.6",
              "Boundary default/Value=0.3*x*t",
              "Mesh/Follow data=false"};
    }

    const Case tracer = open_sides + Case{"Equation/Flow=head",
                                          "Equation/Diffusion=1e-3",
                                          "Equation/Initial value=12",
                                          "Well store/Brings=12",
                                          "Source rain/Brings=12",
                                          "Time/End=1",
                                          "Mesh/Follow data=false"};


    /// Darcy's law with Boussinesq's buoyancy in a closed unit box.
    Case
    cavity(const CoupledFiles &coupled, const double rayleigh)
    {
      return insulated +
             coupled("p",
                     insulated + Case{fmt::format("Equation/Drive=0; {}*T", rayleigh),
                                      "Equation/Capacity=0"}) +
             Case{"Name=T", "Equation/Flow=p", "Mesh/Cells=40"};
    }
  } // namespace


  TEST(ParallelChangingFlow, NotesWaterThatEntersWithNoValue)
  {
    // The water goes from xmin to xmax, and the tracer's default is Neumann.
    const CoupledFiles coupled(world);
    const Case         through =
      insulated +
      coupled("head", insulated + Case{"Boundary xmin/Value=1", "Boundary xmax/Value=0"}) +
      Case{"Equation/Flow=head"};
    const auto notes_with = [&](const std::string &held) {
      return fmt::to_string(
        fmt::join(run(through + Case{"Boundary " + held + "/Value=1"}, world).log.notes(), " "));
    };
    EXPECT_CONTAINS(notes_with("ymin"), "enters through the Neumann boundary xmin");
    EXPECT_EQ(notes_with("xmin").find("Neumann"), std::string::npos);
  }


  TEST(ParallelChangingFlow, KeepsAUniformTracerUniform)
  {
    const CoupledFiles coupled(world);
    in_2d_and_3d([&](const auto dim) {
      for (const Case &way : {Case{"Equation/Capacity=2"},
                              Case{"Equation/Capacity=head_content"},
                              Case{"Equation/Capacity=1 + exp(head)", "Time/Step=0.1"},
                              Case{"Equation/Content=head_content*u + sqrt(u)", "Time/Step=0.1"},
                              Case{"Equation/Capacity=3*head_content",
                                   "Time/Step=0.1",
                                   "Time/Theta=0.5",
                                   "Equation/Flow factor=3"}})
        {
          SCOPED_TRACE(way.front());
          const Summary summary =
            run(distorted(dim, 2, dim == 2 ? 8 : 4) + coupled("head", seasons(dim)) + tracer + way,
                world);
          for (const auto &[method, result] : results_of(summary))
            {
              EXPECT_NEAR(result.min, 12, 1e-9);
              EXPECT_NEAR(result.max, 12, 1e-9);
              EXPECT_LT(result.history->steps, 300U);
            }
          EXPECT_LT(lost(*result_of(summary).history), 1e-8);
        }
    });
  }


  TEST(ParallelChangingFlow, KeepsItUniformOnHangingNodesAndPeriodicSides)
  {
    const CoupledFiles coupled(world);
    const Case         periodic{"Boundary xmax/Type=Periodic", "Boundary xmax/Partner=xmin"};
    in_2d_and_3d([&](const auto dim) {
      Settings settings = settings_of(
        distorted(dim, 4, 3) + coupled("head", seasons(dim) + periodic) + tracer + periodic +
        Case{"Mesh/Map=", "Equation/Capacity=head_content", "Time/Step=0.2"});
      settings.mesh.refines_locally = true;
      for (const auto &[method, result] : Posed<dim>(settings, 2, 1, world).solve().result.methods)
        {
          EXPECT_NEAR(result.min, 12, 1e-9);
          EXPECT_NEAR(result.max, 12, 1e-9);
        }
    });
  }


  TEST(ChangingFlow, MakesNoSoluteAndKeepsItsBounds)
  {
    const CoupledFiles coupled;
    const Summary      summary = run(distorted(2, 2, 12) + coupled("head", seasons(2)) + tracer +
                                Case{"Methods=FVE",
                                     "Equation/Capacity=head_content",
                                     "Well store/Brings=20",
                                     "Source rain/Brings=5"});
    const History      history = *result_of(summary).history;
    for (const Moment &moment : history.moments)
      {
        EXPECT_GT(moment.min, 5 - 1e-4);
        EXPECT_LT(moment.max, 20 + 1e-4);
        EXPECT_NEAR(
          moment.total_source, moment.total_sources[0].value + moment.total_sources[1].value, 1e-8);
      }
    EXPECT_GT(result_of(summary).max, 15);
    EXPECT_LT(lost(history), 1e-8);
    EXPECT_NEAR(find_figure(history.moments.back().total_sources, "rain").value(),
                5 * result_of(summary, "head").history->moments.back().total_sources[0].value,
                1e-10);
  }


  TEST(ChangingFlow, BringsItsWaterOnceInTheThetaScheme)
  {
    // The head starts at its steady state, whose flux is 1.
    const CoupledFiles coupled;
    const Case         carried = insulated +
                         coupled("h",
                                 insulated + Case{"Equation/Initial value=1 - x",
                                                  "Boundary xmin/Value=1",
                                                  "Boundary xmax/Value=0"}) +
                         Case{"Equation/Flow=h",
                              "Equation/Diffusion=1e-3",
                              "Mesh/Cells=20, 1",
                              "Boundary xmin/Type=Robin",
                              "Boundary xmin/Transfer coefficient=max(-vn, 0)",
                              "Boundary xmin/Value=1",
                              "Time/End=0.3",
                              "Time/Step=0.01"};
    const MethodResult result = result_of(run(carried + Case{"Time/Theta=0.5"}));
    EXPECT_NEAR(outflow_of(result, "xmin"), -1, 1e-6);
    EXPECT_NEAR(result.history->moments.back().content, 0.3, 1e-6);
    EXPECT_CONTAINS(refusal_of(carried + Case{"Time/Theta=0"}), "Theta of 0.5 or more");
  }


  TEST(CarriedDaughter, StaysPositive)
  {
    const CoupledFiles coupled;
    const Case         carried =
      insulated +
      Case{"Equation/Velocity=1; 0", "Equation/Diffusion=1e-4", "Boundary xmin/Value=0"};
    for (const double k : {10., 1e5})
      {
        const Summary summary =
          run(carried +
              coupled("d",
                      carried + Case{"Equation/Capacity=0.3",
                                     fmt::format("Equation/Source={}*p_content", k)}) +
              Case{"Name=p",
                   "Methods=FVE",
                   "Mesh/Cells=40, 1",
                   "Equation/Capacity=0.6",
                   fmt::format("Equation/Reaction={}", 0.6 * k),
                   "Equation/Initial value=abs(x - 0.2) < 0.1",
                   "Time/End=0.1",
                   "Time/Output times=0.02, 0.05"});
        expect_within(result_of(summary, "d").history.value(), 0, 2, 1e-4);
      }
  }


  TEST(ChangingFlow, InAFileBringsASlugBackAsItsCoupledCaseDoes)
  {
    const CoupledFiles coupled;
    const Case         flow    = insulated + Case{"Equation/Capacity=0",
                                       "Boundary xmin/Value=if(t < 0.3, 1, -1)",
                                       "Boundary xmax/Value=0"};
    const Case         slug    = insulated + Case{"Mesh/Cells=200, 1",
                                       "Equation/Diffusion=1e-3",
                                       "Equation/Initial value=exp(-((x - 0.3)/0.1)^2)",
                                       "Time/End=0.6",
                                       "Output/Probes=0.3, 0"};
    const Summary      in_file = run(slug + Case{"Equation/Flow=" + coupled.write("flow", flow)});
    const Summary      named   = run(slug + coupled("head", flow) + Case{"Equation/Flow=head"});
    for (const auto &[method, result] : results_of(in_file))
      {
        EXPECT_NEAR(result.probes[0].value, 1 / std::sqrt(1 + 4e-3 * 0.6 / 0.01), 5e-3);
        EXPECT_NEAR(result.probes[0].value, result_of(named, method).probes[0].value, 1e-9);
      }
  }


  // Rain of 1 and a lake of 5 feed a well, and the rest of the rain evaporates with what it holds.
  TEST(ParallelBrings, IsOfEachSourcesOwnWater)
  {
    const CoupledFiles coupled(world);
    for (const Case &lake : {Case{"Source lake/On=xmin"}, Case{"Source lake/Where=x < 0.25"}})
      {
        const Case flow = insulated + lake +
                          Case{"Source lake/Value=0",
                               "Source rain/Density=2",
                               "Equation/Source=-1.5",
                               "Well w/Position=0.8, 0.4",
                               "Well w/Rate=-3"};
        const Case         solute = insulated + Case{"Methods=FVE",
                                             "Mesh/Cells=8",
                                             "Equation/Flow=head",
                                             "Equation/Diffusion=0.01",
                                             "Source lake/Brings=5",
                                             "Source rain/Brings=5",
                                             "Well w/Brings=0"};
        const MethodResult result = result_of(run(solute + coupled("head", flow), world));
        EXPECT_NEAR(result.min, 5, 1e-8);
        EXPECT_NEAR(result.max, 5, 1e-8);
        EXPECT_NEAR(find_figure(result.sources, "rain").value(), 10, 1e-8);
        EXPECT_NEAR(find_figure(result.sources, "lake").value(), 12.5, 1e-7);
        EXPECT_NEAR(find_figure(result.sources, "w").value(), -15, 1e-7);
      }
  }


  TEST(Brings, FollowsAScreenThatSharesItsRateByTheSolution)
  {
    const CoupledFiles coupled;
    const Case         screen{"Well w/Position=0.3, 0.1", "Well w/To=0.4, 0.9"};
    const Case         flow =
      insulated + screen +
      Case{"Equation/Diffusion=exp(u - 2*y)", "Boundary xmax/Value=0", "Well w/Rate=1 + t"};
    const Case solute = insulated + coupled("head", flow) +
                        Case{"Methods=FVE",
                             "Mesh/Cells=6",
                             "Equation/Flow=head",
                             "Equation/Diffusion=0",
                             "Equation/Initial value=4",
                             "Time/End=1",
                             "Time/Step=0.25"};
    for (const Case &well : {Case{"Well w/Brings=4"}, screen + Case{"Well w/Rate=4*(1 + t)"}})
      {
        const MethodResult result = result_of(run(solute + well));
        EXPECT_NEAR(result.min, 4, 1e-8);
        EXPECT_NEAR(result.max, 4, 1e-8);
      }
  }


  TEST(ParallelDrive, LeavesStableLayersAtRestOnDistortedCells)
  {
    const CoupledFiles coupled(world);
    in_2d_and_3d([&](const auto dim) {
      const std::string drive  = dim == 2 ? "Equation/Drive=0; " : "Equation/Drive=0; 0; ",
                        height = dim == 2 ? "y" : "z";
      const Case layers        = insulated + distorted(dim, 7) +
                          Case{"Name=c",
                               "Methods=FVE",
                               "Equation/Flow=p",
                               "Equation/Diffusion=1e-2",
                               "Boundary " + height + "min/Value=1",
                               "Boundary " + height + "max/Value=0",
                               "Equation/Initial value=1 - " + height,
                               "Result speed/Value=sqrt(integral(vx^2 + vy^2))"};
      for (const std::string &density : {std::string("c"), "exp(-" + height + ")"})
        EXPECT_LT(
          answer_of(result_of(run(layers + coupled("p",
                                                   insulated + full_tensor(dim) +
                                                     Case{fmt::format("{}-{}", drive, density)}),
                                  world)),
                    "speed"),
          1e-9);
    });
  }


  TEST(Drive, ConvergesAtEachDegreeWithEitherAssembler)
  {
    const Case problem = distorted(2, 1, 4) + full_tensor(2) +
                         Case{"Equation/Drive=sin(3*y); x*x",
                              "Equation/Exact solution=exp(x)*cos(2*y)",
                              "Boundary xmax/Type=Neumann",
                              "Refinement/Cycles=3"};
    for (const unsigned int degree : {1, 3})
      {
        const Case    posed = problem + Case{fmt::format("Discretization/Degree={}", degree)};
        const Summary tuned = run(posed),
                      plain = run(posed + Case{"Discretization/Assembler=plain"});
        for (const Method method : {Method::fve, Method::galerkin})
          {
            EXPECT_GT(order_of(tuned, "l2", method), degree + 0.75);
            EXPECT_NEAR(outflow_of(result_of(tuned, method), "xmin"),
                        outflow_of(result_of(plain, method), "xmin"),
                        1e-7);
          }
        EXPECT_NEAR(
          result_of(tuned).bound->estimate / error_of(result_of(tuned), "energy"), 1.5, 0.6);
      }
  }


  // Gardner's soil over a water table, with the rain q: exp(2ψ) = q + (1 − q) exp(−2y).
  TEST(Drive, GivesRichardsEquationInThePressureHead)
  {
    const MethodResult result = result_of(run(insulated + Case{"Mesh/Cells=1, 100",
                                                               "Equation/Diffusion=exp(2*u)",
                                                               "Equation/Drive=0; -1",
                                                               "Boundary ymin/Value=0",
                                                               "Boundary ymax/Type=Neumann",
                                                               "Boundary ymax/Value=0.1"}));
    EXPECT_NEAR(result.min, std::log(0.1 + 0.9 * std::exp(-2.)) / 2, 1e-4);
    EXPECT_LT(result.nonlinear_iterations.value(), 10U);
  }


  // At Ra = 100, Nu is 3.11 for heating from the side, and 2.65 from below.
  TEST(ParallelPorousCavity, HasItsKnownNusseltNumbers)
  {
    const CoupledFiles coupled(world);
    for (const auto &[method, result] : results_of(run(
           cavity(coupled, 100) + Case{"Boundary xmin/Value=1", "Boundary xmax/Value=0"}, world)))
      EXPECT_NEAR(outflow_of(result, "xmax"), 3.11, 0.03);
    EXPECT_NEAR(outflow_of(result_of(run(cavity(coupled, 100) + Case{"Methods=FVE",
                                                                     "Boundary ymin/Value=1",
                                                                     "Boundary ymax/Value=0"},
                                         world)),
                           "ymax"),
                2.65,
                0.02);
  }


  // Horton, Rogers and Lapwood: it starts at Ra = 4π².
  TEST(PorousCavity, ConvectsOnlyAboveTheCriticalRayleighNumber)
  {
    const CoupledFiles coupled;
    const Case         from_below{
      "Methods=FVE", "Mesh/Cells=20", "Boundary ymin/Value=1", "Boundary ymax/Value=0"};
    EXPECT_NEAR(outflow_of(result_of(run(cavity(coupled, 36) + from_below)), "ymax"), 1, 1e-7);
    EXPECT_NEAR(outflow_of(result_of(run(cavity(coupled, 44) + from_below)), "ymax"),
                1 + 2 * (1 - 4 * M_PI * M_PI / 44),
                0.03);
    EXPECT_NEAR(outflow_of(result_of(run(cavity(coupled, -300) + from_below)), "ymax"), 1, 1e-7);
    EXPECT_NEAR(
      outflow_of(result_of(run(
                   cavity(coupled, 100) + from_below +
                   Case{"Equation/Initial value=1 - y + 0.1*cos(pi*x)*sin(pi*y)", "Time/End=0.6"})),
                 "ymax"),
      2.65,
      0.05);
  }
} // namespace fve::cases
