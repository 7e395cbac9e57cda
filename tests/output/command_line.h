#pragma once

#include <nlohmann/json.hpp>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <set>
#include <thread>

#include "cases.h"

namespace fve::cases
{
  /// Runs the program as users do, in a scratch directory.
  struct CommandLine : testing::Test, Scratch
  {
    static constexpr const char *mpirun =
      "OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 "
      "OMPI_MCA_rmaps_base_oversubscribe=1 " FVE_MPIEXEC " -n 2";

    /// `prefix` goes before the program's name. With "exec", the process is the program itself.
    pid_t
    start(const std::string &arguments, const std::string &prefix) const
    {
      // This process has started MPI, whose settings would confuse another MPI program.
      std::string shell = "/bin/sh", option = "-c";
      std::string command =
        "cd '" + path.string() +
        "' && unset $(env | grep -oE '^(OMPI_MCA|PMIX|ORTE)_[A-Za-z0-9_]*') && " + prefix +
        " '" FVE_PROGRAM "' " + arguments + " >stdout 2>stderr";
      std::array<char *, 4> words{shell.data(), option.data(), command.data(), nullptr};

      pid_t process = 0;
      if (posix_spawn(&process, words[0], nullptr, nullptr, words.data(), environ) != 0)
        throw std::runtime_error("cannot start a shell");
      return process;
    }

    /// Returns the exit status, or minus the signal that ended the process.
    int
    finish(const pid_t process)
    {
      int status = 0;
      waitpid(process, &status, 0);
      output   = read("stdout");
      messages = read("stderr");
      return WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
    }

    int
    fve(const std::string &arguments, const std::string &prefix = "")
    {
      return finish(start(arguments, prefix));
    }

    /// Returns when the file is there, or when the process has ended without making it.
    void
    wait_for(const std::string &name, const pid_t process) const
    {
      for (siginfo_t ended{}; !std::filesystem::exists(path / name) && ended.si_pid == 0;
           waitid(P_PID, process, &ended, WEXITED | WNOHANG | WNOWAIT))
        std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }

    std::set<std::string>
    results() const
    {
      std::set<std::string> names;
      for (const auto &entry : std::filesystem::directory_iterator(path / "output/case"))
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
} // namespace fve::cases
