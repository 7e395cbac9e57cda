#include "base/errors.h"
#include "base/runtime.h"

#include <deal.II/base/mpi.h>
#include <deal.II/base/multithread_info.h>

#include <fmt/format.h>
#include <tbb/info.h>

#include <chrono>
#include <csignal>
#include <map>
#include <thread>

namespace fve
{
  namespace
  {
    /// This process's share of the machine's cores. Collective.
    unsigned int
    share_of_cores(const Processes &processes)
    {
      return std::max(dealii::MultithreadInfo::n_cores() / processes.size_on_this_machine(), 1U);
    }


    /// The cores to which a launcher or `taskset` has bound this process.
    unsigned int
    allowed_cores()
    {
      return tbb::info::default_concurrency();
    }
  } // namespace


  struct Runtime::Libraries
  {
    // PETSc would read the real arguments as its own, and any petscrc that it finds.
    char   name[4] = "fve", option[14] = "-skip_petscrc";
    char  *arguments[3] = {name, option, nullptr};
    char **argv         = arguments;
    int    argc         = 2;

    dealii::Utilities::MPI::MPI_InitFinalize mpi{argc, argv, 1};
  };


  Runtime::Runtime()
  {
    // Without a launcher, Open MPI would start a daemon and probe the network for half a second.
    if (!std::getenv("OMPI_COMM_WORLD_SIZE") && !std::getenv("PMIX_RANK") &&
        !std::getenv("PMI_RANK") && !std::getenv("SLURM_PROCID"))
      {
        setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
        setenv("OMPI_MCA_pml", "ob1", 0);
        setenv("OMPI_MCA_btl", "self", 0);

        // Runs that start side by side would make and remove the same temporary directory.
        setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
      }
    unsetenv("PETSC_OPTIONS");

    // PETSc's start resets the signals, even one that nohup has set to be ignored.
    std::map<int, struct sigaction> actions;
    for (const int signal : {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGPIPE})
      sigaction(signal, nullptr, &actions[signal]);
    libraries = std::make_unique<Libraries>();
    for (const auto &[signal, action] : actions)
      sigaction(signal, &action, nullptr);

    MPI_Comm_dup(processes.communicator, &failures);
    use_threads(0);
  }


  Runtime::~Runtime()
  {
    MPI_Comm_free(&failures);
  }


  void
  Runtime::use_threads(const unsigned int n_threads) const
  {
    const unsigned int share = std::min(share_of_cores(processes), allowed_cores());
    dealii::MultithreadInfo::set_thread_limit(n_threads > 0 ? n_threads : share);
  }


  void
  Runtime::refuse_foreign_launcher() const
  {
    // An interactive shell under Slurm has the step's variables, but is one copy.
    if (processes.size() > 1 || std::getenv("SLURM_PTY_PORT"))
      return;

    for (const char *name :
         {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS"})
      if (const char *size = std::getenv(name); size && std::strtol(size, nullptr, 10) > 1)
        throw InputError(fmt::format(
          "fve: a launcher started {1} copies ({0}={1}), but MPI does not join them.\n"
          "  Use the mpirun of the MPI that deal.II was built with; under Slurm, srun --mpi=pmix.\n"
          "  If each copy is meant to run a case of its own, unset {0}.",
          name,
          size));
  }


  bool
  Runtime::have_all_failed() const
  {
    using namespace std::chrono_literals;

    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Ibarrier(failures, &request);
    int all_arrived = 0;
    // Lower ranks give up first, so that only one of them speaks.
    for (unsigned int wait = 0; wait < 500 + 100 * std::min(processes.rank(), 20U); ++wait)
      {
        MPI_Test(&request, &all_arrived, MPI_STATUS_IGNORE);
        if (all_arrived)
          return true;
        std::this_thread::sleep_for(10ms);
      }
    return false;
  }


  void
  Runtime::abort(const int status) const
  {
    MPI_Abort(processes.communicator, status);
    std::_Exit(status);
  }


  std::string
  describe_threads(const Processes &processes)
  {
    const unsigned int n_threads = dealii::MultithreadInfo::n_threads();
    const std::string  threads   = fmt::format("{} thread{}", n_threads, n_threads == 1 ? "" : "s");

    std::string text =
      processes.size() == 1 ?
        "Running 1 process with " + threads :
        fmt::format("Running {} processes with {} each", processes.size(), threads);
    if (std::getenv("OMPI_COMM_WORLD_SIZE") && allowed_cores() < share_of_cores(processes))
      text += "; mpirun --bind-to none would free more cores";
    return text + ".\n";
  }
} // namespace fve
