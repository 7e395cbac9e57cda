// Signals, rival runs, launchers and limits.

#include "base/limits.h"

#include <fmt/format.h>
#include <sys/resource.h>

#include "command_line.h"

namespace fve::cases
{
  namespace
  {
    namespace fs = std::filesystem;

    struct Process : CommandLine
    {
      /// Its first cycles are over at once, and its last would take minutes.
      static constexpr const char *long_run = "case.prm --threads 1 --set Refinement/Cycles=11";

      /// Returns once it has saved a cycle.
      pid_t
      start_long_run(const std::string &prefix = "exec env --default-signal=INT,HUP") const
      {
        fs::remove(path / "output/case/report.html");
        const pid_t process = start(long_run, prefix);
        wait_for("output/case/report.html", process);
        return process;
      }

      void
      expect_last_finished_cycle(const std::string &suffix) const
      {
        const nlohmann::json json = summary();
        EXPECT_EQ(json["interrupted"], true);
        EXPECT_FALSE(json.contains("stopped"));

        const std::string drawing =
          fmt::format("solution-{:04}{}", json["cycles"].size() - 1, suffix);
        EXPECT_EQ(results().count(drawing), 1U);
        EXPECT_CONTAINS(read("output/case/solution.pvd"), drawing);
        EXPECT_CONTAINS(read("output/case/report.html"), "This run was interrupted.");
        EXPECT_CONTAINS(output, "On the last mesh");
        EXPECT_CONTAINS(messages, "interrupted");
      }
    };
  } // namespace


  TEST_F(Process, LeavesTheLastFinishedCycleWhenInterrupted)
  {
    for (const int signal : {SIGINT, SIGTERM, SIGHUP})
      {
        const pid_t process = start_long_run();
        kill(process, signal);
        EXPECT_EQ(finish(process), -signal);
        expect_last_finished_cycle(".vtu");
      }
  }


  TEST_F(Process, OutlivesAHangUpThatIsIgnored)
  {
    const pid_t process = start_long_run("exec env --ignore-signal=HUP");
    kill(process, SIGHUP);
    kill(process, SIGTERM);
    EXPECT_EQ(finish(process), -SIGTERM);
    expect_last_finished_cycle(".vtu");
  }


  TEST_F(Process, SavesItsResultsThoughNobodyReadsItsReport)
  {
    write("to-nobody", "{ \"$@\"; echo $? >status; } | true\n");
    finish(
      start("case.prm --set Refinement/Cycles=3", "exec env --default-signal=PIPE sh to-nobody"));
    EXPECT_EQ(read("status"), "0\n");
    EXPECT_EQ(summary()["cycles"].size(), 3U);
  }


  TEST_F(Process, ReadsNoOptionsForPetsc)
  {
    write("petscrc", "-help\n-version\n");
    write(".petscrc", "-help\n-version\n");
    ASSERT_EQ(finish(start("case.prm", "exec env PETSC_OPTIONS=-version")), 0) << messages;
    EXPECT_EQ((output + messages).find("PETSc"), std::string::npos);
  }


  TEST_F(Process, EndsAllProcessesWhenOneIsInterrupted)
  {
    write("note-pid", "echo $$ >pid.$OMPI_COMM_WORLD_RANK$PMI_RANK\nexec \"$@\"\n");
    const pid_t launcher = start_long_run(std::string(mpirun) + " sh note-pid");
    kill(std::stoi(read("pid.1")), SIGTERM);
    EXPECT_NE(finish(launcher), 0);
    expect_last_finished_cycle(".pvtu");
  }


  TEST_F(Process, LeavesEveryOutputTimeSoFarHoweverItEnds)
  {
    for (const int signal : {SIGTERM, SIGKILL})
      {
        fs::remove_all(path / "output");
        const pid_t process = start(
          "case.prm --set Time/End=1e8 --set Time/Step=1 --set 'Time/Output times=2, 4'", "exec");
        wait_for("output/case/solution-0000-0002.vtu", process);
        kill(process, signal);
        EXPECT_EQ(finish(process), -signal);

        EXPECT_CONTAINS(read("output/case/solution.pvd"), "solution-0000-0001.vtu");
        EXPECT_CONTAINS(read("output/case/solution-0000-0002.vtu"), "</VTKFile>");
        EXPECT_CONTAINS(read("output/case/history.csv"), "\n4,");
        EXPECT_EQ(results().count("report.html"), signal == SIGTERM ? 1U : 0U);
      }
  }


  TEST_F(Process, KeepsTheLastCompleteResultsThroughAnyNumberOfInterruptions)
  {
    ASSERT_EQ(fve("case.prm"), 0);
    const std::string complete = read("output/case/summary.json");
    for (const int signal : {SIGTERM, SIGKILL, SIGTERM})
      {
        const pid_t process = start_long_run();
        kill(process, signal);
        EXPECT_EQ(finish(process), -signal);
        EXPECT_EQ(read("output/case/.fve/earlier/summary.json"), complete);
      }
    EXPECT_CONTAINS(messages, "output/case/.fve/earlier");

    ASSERT_EQ(fve("case.prm"), 0);
    EXPECT_FALSE(fs::exists(path / "output/case/.fve/earlier"));
    EXPECT_FALSE(fs::exists(path / "output/case/.fve/unfinished"));
  }


  TEST_F(Process, RefusesASecondRunInItsDirectoryButLeavesNoStaleLock)
  {
    const pid_t first = start_long_run();
    kill(first, SIGSTOP);
    EXPECT_EQ(fve("case.prm"), 2);
    EXPECT_CONTAINS(messages, "another run");
    EXPECT_EQ(fve("case.prm"), 2) << "the refused run took the lock away";
    EXPECT_EQ(results().count("summary.json"), 1U);

    kill(first, SIGKILL);
    finish(first);
    EXPECT_EQ(fve("case.prm"), 0) << messages;
  }


  TEST_F(Process, SavesTheFinishedCyclesWhenALaterOneFails)
  {
    EXPECT_EQ(fve("case.prm --set Refinement/Cycles=7 --set Solver/Type=amg --set 'Solver/Maximum "
                  "iterations=1'"),
              1);
    const std::size_t n_cycles = summary()["cycles"].size();
    EXPECT_EQ(results().count(fmt::format("solution-{:04}.vtu", n_cycles - 1)), 1U);
    EXPECT_FALSE(summary().contains("stopped") || summary().contains("interrupted"));
  }


  TEST_F(Process, RefusesTheLauncherOfAnotherMpi)
  {
    EXPECT_EQ(fve("case.prm", "PMI_SIZE=4"), 2);
    EXPECT_CONTAINS(messages, "4 copies");
    EXPECT_FALSE(fs::exists(path / "output"));
    EXPECT_EQ(fve("case.prm", "PMI_SIZE=1"), 0);
  }


  TEST_F(Process, SaysHowManyProcessesAndThreadsItUses)
  {
    ASSERT_EQ(fve("case.prm --check --threads 1", mpirun), 0) << messages;
    EXPECT_CONTAINS(output, "2 processes with 1 thread each");
  }


  TEST_F(Process, RefusesAHugeBoxWithTheSizeThatWasAskedFor)
  {
    EXPECT_EQ(fve("case.prm --check --set Mesh/Cells=100000"), 2);
    EXPECT_CONTAINS(messages, "1e+10 cells");
    EXPECT_EQ(fve("case.prm --check --set Dimension=3 --set Mesh/Cells=100000"), 2);
    EXPECT_CONTAINS(messages, "1e+15 cells");
  }


  TEST(Limits, ShareTheMachineButNotTheAddressSpace)
  {
    rlimit before{};
    getrlimit(RLIMIT_AS, &before);
    const rlimit lowered{1000000, before.rlim_max};
    const double unlimited = available_memory(4);

    setrlimit(RLIMIT_AS, &lowered);
    const double limited = available_memory(4);
    setrlimit(RLIMIT_AS, &before);

    EXPECT_EQ(limited, 1e6);
    EXPECT_EQ(available_memory(1024), 2 * available_memory(2048));
    EXPECT_GT(unlimited, limited);
  }
} // namespace fve::cases
