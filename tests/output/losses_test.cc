#include "command_line.h"

// No run costs the user a file.

namespace fve::cases
{
  TEST_F(CommandLine, ReplacesNoFileThatItDidNotWrite)
  {
    write("history.csv", "0, 1\n1, 2\n");
    EXPECT_EQ(fve("case.prm --output . --set Time/End=1"), 2);
    EXPECT_CONTAINS(messages, "history.csv");
    EXPECT_EQ(read("history.csv"), "0, 1\n1, 2\n");

    // A steady run has no such result.
    EXPECT_EQ(fve("case.prm --output ."), 0) << messages;
    EXPECT_EQ(read("history.csv"), "0, 1\n1, 2\n");
  }


  TEST_F(CommandLine, ReplacesNoneOfItsInputs)
  {
    ASSERT_EQ(fve("case.prm"), 0);
    const std::string stored = read("output/case/effective.prm");
    EXPECT_EQ(fve("output/case/effective.prm --output output/case --set Mesh/Cells=2"), 2);
    EXPECT_EQ(read("output/case/effective.prm"), stored);
  }


  TEST_F(CommandLine, KeepsTheResultsOfAnotherCaseOfTheSameName)
  {
    std::filesystem::create_directory(path / "winter");
    write("winter/case.prm", "subsection Mesh\n set Cells = 3\nend\n");
    for (const char *name : {"case.prm", "winter/case.prm", "./winter/../case.prm"})
      ASSERT_EQ(fve(name), 0);
    EXPECT_EQ(summary()["cycles"][0]["cells"], 16);
    EXPECT_EQ(summary("case-2")["cycles"][0]["cells"], 9);
    EXPECT_FALSE(std::filesystem::exists(path / "output/case-3"));
  }


  TEST_F(CommandLine, KeepsTheStepsBeforeARefusal)
  {
    EXPECT_EQ(
      fve("case.prm --set 'Equation/Source=sqrt(3 - t)' --set Time/End=10 --set Time/Step=0.5"), 2);
    EXPECT_CONTAINS(read("output/case/history.csv"), "\n2.5,");
    EXPECT_EQ(results().count("solution-0000-0002.vtu"), 1U);
  }


  TEST_F(CommandLine, WritesAReportWithoutTheFoldersOfTheMachine)
  {
    const std::string table = write("air.csv", "0, 1\n1, 2\n");
    ASSERT_EQ(fve(file + " --output " + (path / "out").string() +
                  " --set 'Table air/File=" + table + "' --set 'Well w/Position=0, 0'"),
              0)
      << messages;
    EXPECT_CONTAINS(read("out/report.html"), "air.csv");
    EXPECT_EQ(read("out/report.html").find(path.filename()), std::string::npos);
  }
} // namespace fve::cases
