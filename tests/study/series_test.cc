#include <fmt/format.h>

#include "cases.h"

namespace fve::cases
{
  namespace
  {
    /// One insulated cell, whose content is the integral of the Source.
    const Case bucket = insulated + Case{"Methods=FVE", "Mesh/Cells=1", "Equation/Source=q(t)"};


    Moment
    end_of(const Case &overrides, const Processes &processes = {})
    {
      return result_of(run(bucket + overrides, processes)).history.value().moments.back();
    }


    /// A reading of 1 on each of these days of January 2024.
    std::string
    ones_on(const std::vector<int> &days)
    {
      std::string text;
      for (const int day : days)
        text += fmt::format("2024-01-{:02},1\n", day);
      return text;
    }
  } // namespace


  TEST(ParallelSeries, ShareOneClockAcrossZones)
  {
    const Scratch scratch(world);

    // In UTC, q rises from 0 at 11:00 to 4 at 15:00, and p is 1 from 13:00.
    const Case tables{
      "Table q/File=" +
        scratch.write("q.csv", "2024-06-01T13:00+02:00,0\n2024-06-01T17:00+02:00,4\n"),
      "Table p/File=" + scratch.write("p.csv", "2024-06-01T10:00Z,0\n2024-06-01T13:00Z,1\n"),
      "Table p/Interpolation=steps",
      "Definitions=both = q(t) + p(t)",
      "Equation/Source=both",
      "Time/Unit=h"};
    const Moment end = end_of(tables + Case{"Time/Start=1", "Time/End=5"}, world);
    EXPECT_NEAR(end.content, 8 + 2, 1e-3);
    EXPECT_EQ(end.date, "2024-06-01 17:00:00");
    EXPECT_NEAR(
      end_of(tables + Case{"Time/Origin=2024-06-01 13:00Z", "Time/End=2024-06-01 15:00"}, world)
        .content,
      6 + 2,
      1e-3);
    EXPECT_CONTAINS(refusal_of({"Time/End=2024-06-01"}), "Origin");
  }


  TEST(Series, AreNotReadBeyondTheirRowsUnlessTheUserSaysHow)
  {
    const Scratch scratch;
    const Case table{"Table q/File=" + scratch.write("q.csv", ones_on({1, 2, 3})), "Time/Unit=d"};
    EXPECT_NEAR(end_of(table + Case{"Time/End=3"}).content, 3, 1e-9);
    for (const char *beyond : {"Time/End=3.1", "Time/Start=-2"})
      EXPECT_CONTAINS(refusal_of(bucket + table + Case{"Time/End=2", beyond}),
                      "2024-01-03 00:00:00");
    for (const char *way : {"Table q/Beyond=constant",
                            "Table q/Period=3",
                            "Table q/Interpolation=steps",
                            "Equation/Source=if(t < 2, q(t), 1)",
                            "Equation/Source=q(t - 2*floor(t/2))",
                            "Equation/Source=q(t/10)"})
      EXPECT_NEAR(end_of(table + Case{"Time/End=20", way}).content, 20, 1e-8) << way;
  }


  TEST(Series, RefuseALongGapOnlyWithinTheRun)
  {
    const Scratch scratch;
    const Case    table{"Table q/File=" + scratch.write("q.csv", ones_on({1, 2, 3, 4, 5, 25, 26})),
                     "Time/Unit=d"};
    EXPECT_CONTAINS(refusal_of(bucket + table + Case{"Time/End=5"}), "Longest gap");
    EXPECT_NEAR(end_of(table + Case{"Time/End=4"}).content, 4, 1e-9);
    EXPECT_NEAR(end_of(table + Case{"Time/End=25", "Table q/Longest gap=20"}).content, 25, 1e-8);

    // The readings of a pumping test thin out.
    EXPECT_NEAR(
      end_of({"Table q/File=" + scratch.write("q.csv", "0 1\n1 1\n2 1\n5 1\n20 1\n100 1\n1000 1"),
              "Time/End=1000"})
        .content,
      1000,
      1e-6);
  }


  TEST(Series, JumpAndRepeatOnTheStepsEnds)
  {
    // A ramp from 0 to 2, a drop to 1, and a ramp down to the next period's 0: 2 + 1.
    const Case   saw{"Table q/Points=1, 0; 3, 2; 3, 1",
                   "Table q/Period=4",
                   "Time/Start=-3",
                   "Time/End=37",
                   "Result whole/Value=q_integral(t)"};
    const Moment end = end_of(saw);
    EXPECT_NEAR(end.content, 30, 2e-3);
    EXPECT_NEAR(find_figure(end.results, "whole").value(), 27, 1e-12);
    EXPECT_NEAR(
      end_of({"Equation/Source=mod(t, 0.7) < 0.1", "Time/Start=-0.7", "Time/End=69.3"}).content,
      10,
      1e-8);
    EXPECT_NEAR(
      end_of({"Definitions=mod = 3", "Equation/Source=mod(7, -mod)", "Time/End=1"}).content,
      -2,
      1e-9);
    EXPECT_CONTAINS(refusal_of(bucket + saw + Case{"Table q/Period=1"}), "span 2");
  }


  TEST(Series, TakeALoggersMilliseconds)
  {
    const Scratch     scratch;
    const std::string rows = "Date,Time,ms,LEVEL\n2024/03/05,14:00:00,0,0\n2024/03/"
                             "05,14:00:00,500,4\n2024/03/05,14:00:01,0,0\n";
    EXPECT_NEAR(
      end_of({"Table q/File=" + scratch.write("q.csv", rows), "Time/End=1"}).content, 2, 1e-3);
  }


  TEST(Series, MustFitAPeriodicRun)
  {
    const Scratch scratch;
    const Case    periodic =
      bucket + Case{"Table q/File=" + scratch.write("q.csv", ones_on({1, 2, 3, 4})),
                    "Table q/Period=4",
                    "Time/Unit=d",
                    "Equation/Reaction=1",
                    "Equation/Initial value=periodic"};
    EXPECT_EQ(refusal_of(periodic + Case{"Time/End=8"}), "");
    EXPECT_CONTAINS(refusal_of(periodic + Case{"Time/End=2"}), "0.5 times this table's Period");
  }


  TEST(Series, PutATypicalYearIntoThatOfTheOrigin)
  {
    const Scratch scratch;
    const Case    table{"Table q/File=" +
                       scratch.write("q.csv", "month,day,k\n2,28,0\n3,1,2\n3,2,4\n"),
                     "Time/Unit=d",
                     "Time/End=1"};
    EXPECT_NEAR(end_of(table + Case{"Time/Origin=2028-03-01"}).content, 3, 1e-3);
  }


  TEST(Series, NeedNoDateOrderForOneDayUnlessTheClockDoes)
  {
    const Scratch scratch;
    const Case    table{"Table q/File=" +
                       scratch.write("q.csv", "03/01/24 09:00,1\n03/01/24 09:10,1\n"),
                     "Time/End=600"};
    EXPECT_NEAR(end_of(table).content, 600, 1e-6);
    EXPECT_CONTAINS(refusal_of(bucket + table + Case{"Time/Origin=2024-03-01 09:00"}),
                    "Date order");
  }
} // namespace fve::cases
