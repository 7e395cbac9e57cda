#include "coupled.h"
#include "histories.h"

namespace fve::cases
{
  namespace
  {
    /// u = g x (1 − x) / 2, so its peak is g / 8.
    const Case sag = insulated + Case{"Boundary xmin/Value=0",
                                      "Boundary xmax/Value=0",
                                      "Equation/Source=g",
                                      "Result peak/Value=highest()"};


  } // namespace


  TEST(CoupledFile, SeesTheMainCasesDefinitionsUnlessItHasItsOwn)
  {
    const CoupledFiles coupled;
    const Case         main{"Mesh/Cells=4",
                    "Definitions=f = 3, g = f*ramp(2)*porosity",
                    "Table ramp/Points=0, 0; 4, 8",
                    "Field porosity/Cells=1",
                    "Field porosity/File=" + coupled.scratch.write("n.txt", "2")};
    EXPECT_NEAR(
      result_of(run(main + coupled("b", sag + Case{"Definitions=f = 100"})), "b").max, 3, 1e-9);
    EXPECT_NEAR(
      result_of(run(main + coupled("b", sag + Case{"Definitions=g = 8*f"})), "b").max, 3, 1e-9);
    EXPECT_NEAR(
      result_of(run(main + coupled("b", sag + Case{"Definitions=g = 8"})), "b").max, 1, 1e-9);
  }


  TEST(CoupledFile, MayHaveItsOwnMeshAndCasesToRunAlone)
  {
    const CoupledFiles coupled;
    const Case         inner = coupled("c",
                               sag + Case{"Definitions=g = 8",
                                          "Name=deepest",
                                          "Mesh/Cells=4,4",
                                          "Mesh/Upper corner=1, 1",
                                          "Result power/Value=integral(deepest_dissipation)"});
    const Summary      summary =
      run(Case{"Mesh/Cells=2*2", "Result twice/Value=2*c_peak"} + inner +
          coupled("b", inner + Case{"Equation/Source=c", "Refinement/Cycles=3"}));
    EXPECT_EQ(summary.cycles.size(), 1U);
    EXPECT_EQ(summary.cycles[0].coupled.size(), 2U);
    EXPECT_NEAR(answer_of(result_of(summary), "twice"), 2, 1e-9);
    EXPECT_NEAR(answer_of(result_of(summary), "c.power"), 5, 1e-9);
  }


  TEST(CoupledFile, SharesTheClockOfItsDatedTables)
  {
    const CoupledFiles coupled;
    const Case         early{"Table q/File=" +
                       coupled.scratch.write("early.csv", "date,q\n2024-01-01,0\n2024-01-11,10\n"),
                     "Equation/Source=q(t)"};
    const Case         late{"Table q/File=" +
                      coupled.scratch.write("late.csv", "date,q\n2024-01-03,2\n2024-01-11,10\n"),
                    "Equation/Source=q(t)"};
    const Summary      summary =
      run(insulated + late + coupled("b", insulated + early) +
          Case{"Mesh/Cells=1", "Time/Unit=d", "Time/Start=2024-01-03", "Time/End=2024-01-05"});
    EXPECT_NEAR(result_of(summary).max, 6, 1e-3);
    EXPECT_NEAR(result_of(summary, "b").max, 6, 1e-3);
  }


  TEST(CoupledFile, IsRefusedWithItsOwnNameAndLine)
  {
    const CoupledFiles coupled;
    const auto         expect_refusal =
      [&](const Case &main, const Case &other, const std::string &place, const std::string &cause) {
        const std::string message = refusal_of(main + coupled("b", other));
        EXPECT_CONTAINS(message, place);
        EXPECT_CONTAINS(message, cause);
      };
    expect_refusal({}, {"Mesh/Cells=3"}, "b.prm:2: Mesh/Cells", "main case has");
    expect_refusal({"Time/End=2"}, {"Time/End=1"}, "b.prm:2: Time/End", "main case has 2");
    expect_refusal({}, {"Time/End=1"}, "b.prm:2: Time/End", "main case has none");
    expect_refusal({}, {"Discretization/Degree=2"}, "b.prm:2", "agree");
    expect_refusal({}, {"Coupled c/File=b.prm"}, "b.prm:2: Coupled c/File", "includes itself");
    expect_refusal({}, {"Coupled c/File=none.prm"}, "b.prm:2: Coupled c/File", "none.prm");
    expect_refusal({"Name=b"}, {"Title=b"}, "Coupled b", "already the name");
    expect_refusal({"Definitions=b_x = 1"}, {"Title=b"}, "Definitions", "stands for a case");
    expect_refusal({"Name=T"}, {"Definitions=T = 1"}, "b.prm:1: Definitions", "stands for a case");
    expect_refusal({"Name=t"}, {"Title=b"}, "Name", "already a variable");
    expect_refusal(
      {"Definitions=k = 1 + u"}, {"Equation/Diffusion=k"}, "b.prm:2", "defines this by u");
    expect_refusal({"Boundary xmin/Value=b"}, {"Title=b"}, "Boundary xmin/Value", "coupled case");
    expect_refusal({}, {"Equation/Source=b_content"}, "b.prm:2", "own content");
    expect_refusal(
      {"Name=a", "Equation/Flow=b"}, {"Equation/Flow=a"}, "Equation/Flow", "its own flow");
    expect_refusal({"Equation/Flow=b", "Well w/Brings=1"},
                   {"Well v/Position=0.5, 0.5", "Well v/Rate=1"},
                   "Well w/Brings",
                   "one of these: v");
    expect_refusal({"Equation/Flow=b", "Well w/Brings=1", "Well w/Rate=1"},
                   {"Title=b"},
                   "Well w/Rate",
                   "ignored");
    expect_refusal({"Well w/Brings=1"}, {"Title=b"}, "Well w/Brings", "Flow");
    expect_refusal({"Equation/Diffusion=1 + b", "Equation/Exact solution=x"},
                   {"Title=b"},
                   "Exact solution",
                   "cannot be derived");
    expect_refusal(
      {"Equation/Source=b", "Refinement/Goal=xmin"}, {"Title=b"}, "Goal", "a coupled case");
    expect_refusal(coupled("c", {"Result r/Value=1"}) + Case{"Result s/Value=r"},
                   {"Result r/Value=2"},
                   "Result s/Value",
                   "c_r");
    EXPECT_CONTAINS(refusal_of({"Coupled b/File="}), "File is missing");
    EXPECT_CONTAINS(refusal_of(coupled("sin", {"Title=b"})), "already a function");
  }


  TEST(CoupledRun, SweepsAndFitsTheOtherCasesFigures)
  {
    const CoupledFiles coupled;
    const Case         main{"Mesh/Cells=4", "Definitions=g = 1"};
    const Summary      swept = run(main + coupled("b", sag) + Case{"Sweep g/Values=8, 16"});
    EXPECT_EQ(swept.sweep.at(1).results.at(0).name, "b.peak");
    EXPECT_NEAR(swept.sweep.at(1).results.at(0).value, 2, 1e-9);

    const std::string heads =
      coupled.scratch.write("heads.csv", "x,y,value\n0.5,0.5,3\n0.25,0.5,2.25\n");
    const Summary fitted =
      run(main + coupled("b", sag + Case{"Observation heads/File=" + heads}) +
          Case{"Fit g/Lower=0", "Observation top/Of=peak", "Observation top/Value=3"});
    EXPECT_NEAR(fitted.fit->values.at(0).definition.value, 24, 1e-6);
  }


  TEST(CoupledRun, RebuildsEachCaseWithTheCycle)
  {
    const CoupledFiles coupled;
    const Summary      summary = run(coupled("b", sag + Case{"Equation/Source=8*(1 + cycle)"}) +
                                Case{"Equation/Source=b",
                                     "Refinement/Strategy=rebuild",
                                     "Refinement/Cycles=2",
                                     "Discretization/Degree=1 + cycle"});
    EXPECT_EQ(summary.cycles.back().degree, 2);
    EXPECT_NEAR(result_of(summary, "b").max, 2, 1e-8);
  }


  TEST(CoupledRun, RefinesForEachCase)
  {
    const CoupledFiles coupled;
    const Summary      summary = run(coupled("b", {"Equation/Exact solution=exp(-20*x)"}) +
                                Case{"Methods=FVE",
                                     "Mesh/Cells=4",
                                     "Equation/Exact solution=x + y",
                                     "Refinement/Strategy=adaptive",
                                     "Refinement/Tolerance=0.05"});
    EXPECT_EQ(summary.tolerance_is_met, true);
    EXPECT_LT(error_of(result_of(summary, "b"), "energy"), 0.05 * std::sqrt(10.));
    EXPECT_LT(summary.cycles.back().cells, 128U * 128 / 4);
  }


  // a = (cos t + sin t)/2 and b = sin(t)/2 repeat themselves.
  TEST(CoupledRun, StartsFromASteadyOrAPeriodicState)
  {
    const CoupledFiles coupled;
    const auto         chain = [&](const std::string &start) {
      return insulated +
             coupled("b",
                     insulated + Case{"Equation/Reaction=1",
                                      "Equation/Source=a",
                                      "Equation/Initial value=" + start}) +
             Case{"Name=a",
                  "Mesh/Cells=1",
                  "Equation/Reaction=1",
                  "Equation/Source=cos(t)",
                  "Equation/Initial value=" + start,
                  "Time/End=2*pi"};
    };
    EXPECT_NEAR(result_of(run(chain("steady")), "b").history->moments[0].max, 1, 1e-9);
    const History history = *result_of(run(chain("periodic")), "b").history;
    for (const Moment &moment : history.moments)
      EXPECT_NEAR(moment.max, std::sin(moment.time) / 2, 2e-3);
  }


  TEST(CoupledRun, WritesEachCasesFigures)
  {
    const CoupledFiles coupled;
    const Scratch      output;
    const Case         pair =
      coupled("lower", sag + Case{"Source lamp/Density=1"}) + Case{"Definitions=g = 1",
                                                                   "Mesh/Cells=4",
                                                                   "Time/End=1",
                                                                   "Output/Nodal values=true",
                                                                   "Line cut/From=0, 0.5",
                                                                   "Line cut/To=1, 0.5"};
    run_in(output, pair);
    EXPECT_CONTAINS(output.read("summary.json"), "\"coupled\"");
    EXPECT_CONTAINS(output.read("solution-0000-0010.vtu"), "Name=\"lower\"");
    EXPECT_CONTAINS(output.read("solution-0000-0010.vtu"), "Name=\"lower_galerkin\"");
    EXPECT_CONTAINS(output.read("report.html"), "Flows and values of lower");
    EXPECT_CONTAINS(output.read("history.csv"), "lower.peak");
    EXPECT_CONTAINS(output.read("lower-history-galerkin.csv"), "lamp");
    EXPECT_CONTAINS(output.read("lower-nodal-values.csv"), "x,y,fve,galerkin");
    EXPECT_CONTAINS(output.read("lower-line-cut.csv"), "galerkin");
    EXPECT_NEAR(result_of(run({}, {}, output.path / "effective.prm"), "lower").max, 0.25, 1e-3);
  }


  TEST(CoupledRun, OpensACheckpointOfFormat2)
  {
    const Scratch scratch;
    std::filesystem::copy(FVE_SOURCE_DIR "/tests/data/checkpoint_2",
                          scratch.path,
                          std::filesystem::copy_options::recursive);

    // It is at t = 1, with a = 2 + t and b = 2t + t²/2.
    const CoupledFiles coupled;
    const Summary      summary = run_in(scratch,
                                   insulated + coupled("b", insulated + Case{"Equation/Source=a"}) +
                                     Case{"Name=a",
                                          "Methods=FVE",
                                          "Mesh/Cells=2",
                                          "Equation/Source=1",
                                          "Time/End=2",
                                          "Time/Output times=1",
                                          "Output/Fields=none"},
                                   true);
    EXPECT_NEAR(result_of(summary).max, 4, 1e-6);
    EXPECT_NEAR(result_of(summary, "b").max, 6, 1e-3);
  }


  TEST(ParallelCoupledRun, ResumesAsTheWholeRunWould)
  {
    const CoupledFiles coupled(world);
    const Case         head{"Equation/Content=0.3 + 0.1*u",
                    "Equation/Drive=0; -0.1*c",
                    "Well w/Position=0.4, 0.4",
                    "Well w/Rate=sin(3*t)"};
    const Case         jointed{"Material a/Where=x < 0.5",
                       "Material b/Where=x > 0.5",
                       "Interface gap/Between=a, b",
                       "Interface gap/Resistance=0.3",
                       "Equation/Capacity=0",
                       "Equation/Source=c"};
    const Case         posed = insulated + coupled("head", head) + coupled("V", jointed) +
                       Case{"Name=c",
                            "Mesh/Cells=6",
                            "Equation/Flow=head",
                            "Equation/Capacity=head_content",
                            "Equation/Diffusion=0.05",
                            "Well w/Brings=1 + t",
                            "Time/Step=0.1",
                            "Time/Output times=0.5"};

    const Scratch once(world), twice(world);
    const Summary whole = run_in(once, posed + Case{"Time/End=1"}, false, world);
    run_in(twice, posed + Case{"Time/End=0.5"}, false, world);
    const Summary resumed = run_in(twice, posed + Case{"Time/End=1"}, true, world);
    for (const Method method : {Method::fve, Method::galerkin})
      {
        EXPECT_NEAR(result_of(resumed, method).max, result_of(whole, method).max, 1e-7);
        EXPECT_NEAR(result_of(resumed, method).history->moments.back().total_source,
                    result_of(whole, method).history->moments.back().total_source,
                    1e-7);
        for (const char *name : {"head", "V"})
          EXPECT_NEAR(
            result_of(resumed, name, method).history->moments.back().total_outflows[0].value,
            result_of(whole, name, method).history->moments.back().total_outflows[0].value,
            1e-7);
      }
    EXPECT_THROW(
      run_in(twice, posed + coupled("more", {"Title=more"}) + Case{"Time/End=1"}, true, world),
      InputError);
  }
} // namespace fve::cases
