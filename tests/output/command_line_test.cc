// The program as users run it: exit status, messages and files.

#include <nlohmann/json.hpp>
#include <sys/wait.h>

#include <set>
#include <sstream>

#include "cases.h"

namespace fve::cases
{
  namespace
  {
    namespace fs = std::filesystem;

    struct CommandLine : testing::Test, Scratch
    {
      /// Runs in the scratch directory, and returns the exit status.
      int
      fve(const std::string &arguments, const std::string &prefix = "")
      {
        // This process has started MPI, whose settings would confuse another MPI program.
        const std::string command =
          "cd '" + path.string() +
          "' && unset $(env | grep -oE '^(OMPI_MCA|PMIX|ORTE)_[A-Za-z0-9_]*') && " + prefix +
          " '" FVE_PROGRAM "' " + arguments + " >stdout 2>stderr";
        const int status = std::system(command.c_str());
        output           = read("stdout");
        messages         = read("stderr");
        return WEXITSTATUS(status);
      }

      std::set<std::string>
      results() const
      {
        std::set<std::string> names;
        for (const fs::directory_entry &entry : fs::directory_iterator(path / "output/case"))
          names.insert(entry.path().filename());
        return names;
      }

      nlohmann::json
      summary(const std::string &name = "case") const
      {
        return nlohmann::json::parse(read("output/" + name + "/summary.json"));
      }

      std::string file =
        write("case.prm", "subsection Equation\n  set Exact solution = exp(x)*y*y\nend\n");
      std::string output, messages;
    };
  } // namespace


  TEST_F(CommandLine, PrintsWithin100ColumnsAndRepeatsFromItsEffectiveParameters)
  {
    ASSERT_EQ(fve("case.prm --set Refinement/Cycles=3 --set 'Output/Probes=0.3, 0.4'"), 0)
      << messages;
    std::istringstream lines(output);
    for (std::string line; std::getline(lines, line);)
      EXPECT_LE(line.size(), 100U) << line;
    EXPECT_CONTAINS(output, "source derived from the exact solution");

    ASSERT_EQ(fve("output/case/effective.prm"), 0) << messages;
    EXPECT_EQ(summary()["cycles"][2]["unknowns"], 17 * 17);
    EXPECT_EQ(summary("effective")["cycles"][2]["fve"]["errors"],
              summary()["cycles"][2]["fve"]["errors"]);
  }


  TEST_F(CommandLine, RemovesItsStaleResultsAndNothingElse)
  {
    ASSERT_EQ(fve("case.prm --set Refinement/Cycles=2 --set Output/Fields=all --set 'Output/Nodal "
                  "values=true'"),
              0);
    EXPECT_EQ(results().count("solution-0001.vtu"), 1U);
    write("output/case/solution-0007.vtu", "the user's");

    ASSERT_EQ(fve("case.prm --set Output/Fields=none --set Output/Analysis=false"), 0);
    EXPECT_EQ(results(),
              (std::set<std::string>{".fve",
                                     "convergence.csv",
                                     "convergence.tex",
                                     "effective.prm",
                                     "report.html",
                                     "solution-0007.vtu",
                                     "summary.json"}));
  }


  TEST_F(CommandLine, LeavesEarlierResultsAloneWhenItRefusesEvenInALaterCycle)
  {
    const std::string late_fault =
      "case.prm --set Refinement/Cycles=4 --set 'Equation/Source=sqrt(x - 0.01)'";
    EXPECT_EQ(fve(late_fault), 2);
    EXPECT_FALSE(fs::exists(path / "output"));

    ASSERT_EQ(fve("case.prm"), 0);
    const auto names = results();
    const auto first = summary();
    EXPECT_EQ(fve(late_fault), 2);
    EXPECT_EQ(results(), names);
    EXPECT_EQ(summary(), first);
  }


  TEST_F(CommandLine, ChecksWithoutWriting)
  {
    EXPECT_EQ(fve("case.prm --check"), 0);
    EXPECT_EQ(fve("case.prm --check --set Equation/Diffusion=x-0.5"), 2);
    EXPECT_CONTAINS(messages, "Diffusion");
    EXPECT_EQ(fve("case.prm --threads 0"), 2);
    EXPECT_FALSE(fs::exists(path / "output"));
  }


  TEST_F(CommandLine, FailsWithTheNameOfWhatItCannotWrite)
  {
    EXPECT_EQ(fve("case.prm --output case.prm/results"), 1);
    EXPECT_CONTAINS(messages, "case.prm/results");
    EXPECT_EQ(output.find("imbalance"), std::string::npos) << "it solved first";

    ASSERT_EQ(fve("case.prm"), 0);
    const std::string earlier = read("output/case/solution-0000.vtu");

    // A limit on the size of files stands in for a full disk.
    EXPECT_EQ(fve("case.prm --set Mesh/Cells=256", "ulimit -f 2000 &&"), 1);
    EXPECT_CONTAINS(messages, "solution-0000.vtu: cannot write");
    EXPECT_CONTAINS(messages, "output/case/.fve/earlier");
    EXPECT_EQ(read("output/case/.fve/earlier/solution-0000.vtu"), earlier);

    // The small results came first.
    EXPECT_CONTAINS(output, "energy error");
    EXPECT_EQ(summary()["cycles"][0]["cells"], 256 * 256);
    EXPECT_EQ(results().count("report.html"), 1U);
  }


  TEST_F(CommandLine, KeepsUsersNamesAsText)
  {
    write("case.prm",
          "subsection Boundary =a_b \"c\" & <d>\n  set Where = x == 0\n  set Value = 1\nend\n");
    ASSERT_EQ(fve("case.prm"), 0) << messages;
    EXPECT_TRUE(summary()["cycles"][0]["fve"]["outflow"].contains("=a_b \"c\" & <d>"));
    EXPECT_CONTAINS(read("output/case/convergence.csv"), R"(,"FVE outflow =a_b ""c"" & <d>",)");
    EXPECT_CONTAINS(read("output/case/convergence.tex"),
                    R"(=a\_b "c" \& \textless{}d\textgreater{})");
  }


  TEST_F(CommandLine, RecordsTheOffsetOfItsParaViewFiles)
  {
    ASSERT_EQ(fve("case.prm --set 'Mesh/Lower corner=0, 6780000' --set 'Mesh/Upper corner=1, "
                  "6780001' --set 'Equation/Exact solution=3e7 + x'"),
              0);
    EXPECT_EQ(summary()["cycles"][0]["paraview_offset"],
              nlohmann::json::parse(R"({"point": [0, 6780000], "value": 3e7})"));
    EXPECT_CONTAINS(output, "(0, 6780000)");
  }


  TEST_F(CommandLine, SpeaksOnceUnderMpi)
  {
    const std::string mpirun = "OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 "
                               "OMPI_MCA_rmaps_base_oversubscribe=1 " FVE_MPIEXEC " -n 2";
    ASSERT_EQ(fve("case.prm", mpirun), 0) << messages;
    EXPECT_EQ(output.find("On the last mesh"), output.rfind("On the last mesh"));
    EXPECT_EQ(results().count("solution-0000.pvtu"), 1U);

    EXPECT_EQ(fve("case.prm --set 'Equation/Source=sqrt(1.8 - x - y)'", mpirun), 2);
    EXPECT_CONTAINS(messages, "not finite");
    EXPECT_EQ(messages.find("not finite"), messages.rfind("not finite"));
  }
} // namespace fve::cases
