#include "input/parameter_file.h"

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <random>

#include "case_messages.h"

namespace fve
{
  namespace
  {
    /// A scratch directory.
    class Include : public ::testing::Test
    {
    protected:
      void
      SetUp() override
      {
        ASSERT_NE(mkdtemp(directory.data()), nullptr);
        std::filesystem::create_directory(directory + "/côté nord");
      }

      void
      TearDown() override
      {
        std::filesystem::remove_all(directory);
      }

      void
      write(const std::string &name, const std::string &text) const
      {
        std::ofstream(directory + "/" + name) << text;
      }

      std::string directory = ::testing::TempDir() + "fve-include-XXXXXX";
    };


    std::string
    value_of(const std::string &text)
    {
      return read_statements(text, "case.prm").at(0).value;
    }
  } // namespace


  TEST(ParameterFile, JoinsContinuedLinesAndDropsComments)
  {
    EXPECT_EQ(value_of("set a = 1 + \\ # first\n  # 2 + \\\n  3"), "1 + 3");
    EXPECT_EQ(value_of("# C:\\data\\\nset a = 1"), "1");
    EXPECT_EQ(value_of("set a = run \\#2 # the second"), "run #2");
    EXPECT_EQ(read_statements("\nset a = \\\n1\nset b = 2", "case.prm").at(1).place, "case.prm:4");
  }


  TEST(ParameterFile, RefusesBrokenSyntaxAtItsLine)
  {
    expect_message(refusal_of("\nDimension = 3"), "case.prm:2: \"Dimension = 3\"", "\"set\"");
    expect_message(refusal_of("set Dimension 3"), "case.prm:1:", "set NAME = VALUE");
    expect_message(refusal_of("subsecton Mesh\nend"), "case.prm:1:", "\"subsection\"");
    expect_message(refusal_of("\nsubsection Mesh\n"), "case.prm:2: Mesh:", "\"end\"");
    expect_message(
      refusal_of("subsection Mesh\nsubsection Solver\nend"), "case.prm:2: Mesh:", "\"end\"");
    expect_message(refusal_of("end"), "case.prm:1:", "closes no");
    expect_message(refusal_of("subsection Output\nset Directory = out\\\nset Fields = none\nend"),
                   "case.prm:2:",
                   "line 3");
    expect_message(
      refusal_of("subsection Mesh\nset File = \"a#1.msh\"\nend"), "case.prm:2: Mesh/File:", "\\#");
  }


  TEST(ParameterFile, RefusesUnknownNamesWithTheNearest)
  {
    expect_message(
      refusal_of("subsection Equaton\nend"), "case.prm:1:", "nearest name is \"Equation\"");
    expect_message(refusal_of("subsection Equation\nset Exact = x\nend"),
                   "case.prm:2: Equation/Exact:",
                   "nearest name is \"Exact solution\"");
    expect_message(refusal_of("set Cells = 3"), "case.prm:1: Cells:", "subsection Mesh");
    expect_message(refusal_of("subsection Boundary\nend"), "case.prm:1: Boundary:", "needs a name");
    expect_message(refusal_of("subsection Mesh fine\nend"), "case.prm:1: Mesh fine:", "no name");
  }


  TEST(ParameterFile, RefusesAParameterSetTwiceButReopensASubsection)
  {
    const std::string first = "subsection Mesh\nset Cells = 2\nend\n";
    EXPECT_EQ(refusal_of(first + "subsection Mesh\nset Refinements = 1\nend"), "accepted");
    expect_message(refusal_of(first + "subsection MESH\nset cells = 2\nend"),
                   "case.prm:5: Mesh/Cells:",
                   "case.prm:2");
  }


  TEST(ParameterFile, ReadsAnyEscapedLineBack)
  {
    const std::string characters = "a #\\\"=";
    std::mt19937      random(1);
    for (unsigned int i = 0; i < 2000; ++i)
      {
        std::string value = "v";
        for (unsigned int n = random() % 8; n > 0 || value.back() == ' '; n -= n > 0)
          value += characters[random() % characters.size()];
        const auto statements =
          read_statements(escaped_line("set a = " + value) + "set b = 1", "case.prm");
        ASSERT_EQ(statements.size(), 2U) << value;
        EXPECT_EQ(statements[0].value, value);
      }
  }


  TEST(Override, SplitsAfterTheParameterWhateverTheNameAndValueHold)
  {
    const Settings settings = read_settings("",
                                            "case.prm",
                                            {"Definitions=a=1/4,b=a/2",
                                             "Boundary =a/b=c/Value=b==1/8",
                                             "Mesh/Refinements=1",
                                             "mesh / refinements = 3",
                                             "Output/Directory= \"a\" #−\\"});
    EXPECT_EQ(settings.boundaries.at(0).name, "=a/b=c");
    EXPECT_EQ(settings.graph.constant_value(settings.boundaries[0].value.value.value()), 1.);
    EXPECT_EQ(settings.mesh.refinements.value, 3U);
    EXPECT_EQ(settings.output.directory, " \"a\" #−\\");

    expect_message(refusal_of("", {"Mesh/Cells"}), "--set:", "Mesh/Refinements=3");
    expect_message(refusal_of("", {"Mesh/Cels=2"}), "--set: Mesh/Cels:", "\"Cells\"");
    expect_message(refusal_of("", {"Boundary xmin=2"}), "--set:", "Dimension");
  }


  TEST_F(Include, StartsPathsAtTheFileThatNamesThemAndMayBeOverridden)
  {
    write("côté nord/base.prm", "subsection Mesh\ninclude mesh.prm\nset Refinements = 1\nend");
    write("côté nord/mesh.prm", "set File = 'a−b.msh'");
    const std::string text =
      "include \"côté nord/base.prm\"\nsubsection Mesh\nset Refinements = 2\nend";

    const Settings settings = read_settings(text, directory + "/case.prm");
    EXPECT_EQ(settings.mesh.file.value, directory + "/côté nord/a−b.msh");
    EXPECT_EQ(settings.mesh.file.origin.place, directory + "/côté nord/mesh.prm:1");
    EXPECT_EQ(settings.mesh.refinements.value, 2U);
    EXPECT_EQ(read_settings(text, directory + "/case.prm", {"Mesh/File=b.msh"}).mesh.file.value,
              "b.msh");
  }


  TEST_F(Include, RefusesACycleAndAMissingFile)
  {
    write("a.prm", "include côté nord/b.prm");
    write("côté nord/b.prm", "\ninclude ../a.prm");
    const std::string file = directory + "/case.prm";
    expect_message(
      refusal_of("include a.prm", {}, file), directory + "/côté nord/b.prm:2: include:", "itself");
    expect_message(refusal_of("include none.prm", {}, file), file + ":1: include:", "none.prm");
  }


  TEST_F(Include, StopsAtItsLimitWhenEachFileDoublesTheWork)
  {
    for (unsigned int i = 0; i < 40; ++i)
      {
        const std::string line = "include " + std::to_string(i + 1) + "\n";
        write(std::to_string(i), line + line);
      }
    write("40", "");
    expect_message(refusal_of("include 0", {}, directory + "/case.prm"),
                   directory,
                   "at most " + std::to_string(max_includes));
  }
} // namespace fve
