#include <complex>

#include "cases.h"
#include "histories.h"

namespace fve::cases
{
  namespace
  {
    /// With a jump at an output time, a joint, a Source and a Result.
    const Case bar = insulated + Case{"Mesh/Cells=8, 3",
                                      "Material a/Where=x < 0.5",
                                      "Material b/Where=x > 0.5",
                                      "Interface gap/Between=a, b",
                                      "Interface gap/Resistance=0.3",
                                      "Boundary xmin/Value=if(t < 1, 1 + y*t, 0)",
                                      "Source lamp/On=xmax",
                                      "Source lamp/Total=sin(3*t)",
                                      "Result hottest/Value=highest()",
                                      "Output/Probes=0.7, 0.2"};

    const Case first_half{"Time/End=1", "Time/Output times=0.5"},
      whole{"Time/End=2", "Time/Output times=0.5, 1, 1.5"};


    std::string
    refusal_to_resume(const Scratch &scratch, const Case &overrides)
    {
      try
        {
          run_in(scratch, overrides, true);
          return "";
        }
      catch (const InputError &error)
        {
          return error.what();
        }
    }


    void
    expect_alike(const MethodResult &result, const MethodResult &reference, const double slack)
    {
      const History &history = result.history.value(), &expected = reference.history.value();
      ASSERT_EQ(history.moments.size(), expected.moments.size());
      for (std::size_t m = 0; m < expected.moments.size(); ++m)
        {
          EXPECT_NEAR(history.moments[m].content, expected.moments[m].content, slack);
          EXPECT_NEAR(
            history.moments[m].probes[0].value, expected.moments[m].probes[0].value, slack);
          EXPECT_NEAR(history.moments[m].total_sources[0].value,
                      expected.moments[m].total_sources[0].value,
                      slack);
        }
      EXPECT_NEAR(history.peaks[0].max, expected.peaks[0].max, slack);
      EXPECT_NEAR(outflow_of(result, "xmin"), outflow_of(reference, "xmin"), slack);
      EXPECT_LT(lost(history), 1e-8);
    }


    /// Without the date at which it was written.
    std::string
    series_in(const Scratch &scratch)
    {
      const std::string text = scratch.read("solution.pvd");
      return text.substr(text.find("<Collection>"));
    }


    std::size_t
    count_lines(const std::string &text)
    {
      return std::count(text.begin(), text.end(), '\n');
    }
  } // namespace


  TEST(Resuming, EndsAsTheWholeRunWould)
  {
    for (const Case &way : {Case{"Time/Step=0.1"},
                            Case{"Time/Step=0.1", "Time/Theta=0.6"},
                            Case{"Time/Step=0.1", "Discretization/Degree=2"},
                            Case{"Time/Step=0.25", "Refinement/Cycles=2"},
                            Case{"Time/Step=0.1", "Equation/Content=u + u^3"},
                            Case{"Time/Step=0.1", "Equation/Velocity=0; y*(1 - y)"}})
      for (const Case &first :
           {first_half, Case{"Time/End=1.5", "Time/Output times=0.5, 1"}, whole})
        {
          SCOPED_TRACE(way.back() + ", " + first[0]);
          const Scratch once, twice;
          const Summary reference = run_in(once, bar + way + whole, false);
          run_in(twice, bar + way + first, false);
          for (const auto &[method, result] : results_of(run_in(twice, bar + way + whole, true)))
            {
              expect_alike(result, result_of(reference, method), 1e-7);
              EXPECT_NEAR(
                result.imbalance.value(), result_of(reference, method).imbalance.value(), 1e-6);
            }
          EXPECT_EQ(count_lines(twice.read("history.csv")), count_lines(once.read("history.csv")));
          EXPECT_EQ(series_in(twice), series_in(once));
        }
  }


  TEST(Resuming, GoesOnAfterAFailureBetweenOutputTimes)
  {
    const Scratch once, twice;
    EXPECT_THROW(run_in(twice, bar + whole + Case{"Equation/Source=sqrt(min(0.8 - t, 0))"}, false),
                 InputError);
    expect_alike(result_of(run_in(twice, bar + whole, true)),
                 result_of(run_in(once, bar + whole, false)),
                 1e-3);

    std::istringstream history(twice.read("history.csv"));
    std::string        row;
    std::getline(history, row);
    for (double last = -1; std::getline(history, row); last = std::stod(row))
      EXPECT_GT(std::stod(row), last);
  }


  TEST(ParallelResuming, TakesAnyNumberOfProcesses)
  {
    const Scratch scratch(world);
    const Case    stepped = bar + Case{"Time/Step=0.1"};
    if (world.rank() == 0)
      run_in(scratch, stepped + Case{"Time/End=0.5", "Time/Output times=0.5"}, false);
    world.any(true);
    run_in(scratch, stepped + Case{"Time/End=1.5", "Time/Output times=1"}, true, world);
    if (world.rank() == 0)
      expect_alike(
        result_of(run_in(scratch, stepped + whole, true)), result_of(run(stepped + whole)), 1e-7);
    world.any(true);
  }


  TEST(Resuming, RefusesWhatDoesNotFitAndChangesNothing)
  {
    const Scratch scratch;
    EXPECT_CONTAINS(refusal_to_resume(scratch, bar + whole), "no checkpoint");
    run_in(scratch, bar + first_half, false);
    const std::string checkpoint = scratch.read("checkpoint.fve"),
                      history    = scratch.read("history.csv");

    for (const auto &[change, cause] :
         std::map<std::string, std::string>{{"Mesh/Refinements=1", "another mesh"},
                                            {"Mesh/Upper corner=1, 1.001", "another mesh"},
                                            {"Methods=FVE", "other Methods"},
                                            {"Time/Start=-1", "starts at t = 0"},
                                            {"Output/Probes=0, 0; 1, 1", "probes"}})
      EXPECT_CONTAINS(refusal_to_resume(scratch, bar + whole + Case{change}), cause);
    EXPECT_CONTAINS(refusal_to_resume(scratch, bar + Case{"Time/End=0.5"}), "after Time/End");
    EXPECT_CONTAINS(refusal_to_resume(scratch, bar), "only a run in time");
    EXPECT_EQ(scratch.read("checkpoint.fve"), checkpoint);

    for (const std::size_t place : {std::size_t(3), checkpoint.size() / 2, checkpoint.size() - 1})
      for (const std::string &damaged :
           {checkpoint.substr(0, place),
            std::string(checkpoint).replace(place, 1, 1, char(~checkpoint[place]))})
        {
          scratch.write("checkpoint.fve", damaged);
          EXPECT_CONTAINS(refusal_to_resume(scratch, bar + whole),
                          "checkpoint.fve: the checkpoint is damaged");
        }
    scratch.write("checkpoint.fve", "fve checkpoint 99 0 0\n");
    EXPECT_CONTAINS(refusal_to_resume(scratch, bar + whole), "format 99");
    EXPECT_EQ(scratch.read("history.csv"), history);

    scratch.write("checkpoint.fve", checkpoint);
    scratch.write("history.csv", history.substr(0, 200));
    EXPECT_CONTAINS(refusal_to_resume(scratch, bar + whole), "lacks steps");
  }


  TEST(Resuming, OpensACheckpointOfFormat1)
  {
    const Scratch scratch;
    std::filesystem::copy(FVE_SOURCE_DIR "/tests/data/checkpoint_1",
                          scratch.path,
                          std::filesystem::copy_options::recursive);

    // It is at t = 1, where the content is 2 + t² = 3.
    const Case    bucket = insulated + Case{"Methods=FVE",
                                         "Mesh/Cells=2",
                                         "Equation/Initial value=4*x",
                                         "Source tap/Total=2*t",
                                         "Time/End=2",
                                         "Time/Output times=1",
                                         "Output/Fields=none"};
    const History history =
      result_of(run_in(scratch, bucket + Case{"Equation/Initial value=0"}, true)).history.value();
    EXPECT_NEAR(history.moments.front().max, 4, 1e-9);
    EXPECT_NEAR(history.moments.back().content, 6, 1e-3);
    EXPECT_LT(lost(history), 1e-9);
  }


  TEST(ParallelPeriodicStart, IsFoundInDeepGroundWithinFewPeriods)
  {
    // The slowest mode lasts 400 periods.
    const Summary summary = run(insulated + Case{"Mesh/X lines=0, 0.2, 0.4, 0.8, 2, 10",
                                                 "Mesh/Y lines=0, 1",
                                                 "Discretization/Degree=3",
                                                 "Equation/Diffusion=0.1",
                                                 "Equation/Initial value=periodic",
                                                 "Boundary xmin/Value=8 + cos(2*pi*t)",
                                                 "Time/End=1",
                                                 "Output/Probes=0.2, 0; 10, 0"},
                                world);
    for (const auto &[method, result] : results_of(summary))
      for (const Moment &moment : result.history.value().moments)
        {
          const std::complex<double> turn(0, 2 * M_PI);
          EXPECT_NEAR(moment.probes[0].value,
                      8 + std::exp(turn * moment.time - 0.2 * std::sqrt(turn / 0.1)).real(),
                      3e-3);
          EXPECT_NEAR(moment.probes[1].value, 8, 3e-3);
        }
    const std::string &note = summary.cycles.back().log.notes().at(0);
    EXPECT_LE(std::stoi(note.substr(note.find("taken ") + 6)), 15) << note;
  }


  TEST(PeriodicStart, IsFoundWithDataThatChangeAndUseTheSolution)
  {
    // Kirchhoff's u²/2 has the same mean over a period at every depth: (2² + ½)/2.
    const Case ground = insulated + Case{"Methods=FVE",
                                         "Mesh/X lines=0, 0.2, 0.5, 1, 3, 10",
                                         "Mesh/Y lines=0, 1",
                                         "Equation/Initial value=periodic",
                                         "Time/End=1",
                                         "Output/Probes=10, 0"};
    EXPECT_NEAR(result_of(run(ground + Case{"Equation/Diffusion=0.02*u",
                                            "Boundary xmin/Value=2 + sin(2*pi*t)"}))
                  .probes[0]
                  .value,
                std::sqrt(4.5),
                3e-3);

    // A store that barely moves takes the mean of the air, weighted by the transfer.
    EXPECT_NEAR(
      result_of(run(ground + Case{"Equation/Capacity=1e5",
                                  "Boundary xmin/Type=Robin",
                                  "Boundary xmin/Transfer coefficient=if(t < 0.5, 0.1, 9.9)",
                                  "Boundary xmin/Value=if(t < 0.5, 0, 10)"}))
        .probes[0]
        .value,
      9.9,
      3e-3);

    EXPECT_CONTAINS(refusal_of(ground), "level of the periodic state");
    EXPECT_CONTAINS(refusal_of({"Equation/Initial value=periodic"}), "Time/End");
  }
} // namespace fve::cases
