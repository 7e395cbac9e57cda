#include <fve/base/runtime.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/multithread_info.h>

#include <sched.h>

#include <chrono>
#include <thread>

namespace fve
{
  struct Runtime::Libraries
  {
    // PETSc would read the real arguments as its own.
    char   name[4]      = "fve";
    char  *arguments[2] = {name, nullptr};
    char **argv         = arguments;
    int    argc         = 1;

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
      }
    libraries = std::make_unique<Libraries>();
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
    unsigned int share = dealii::MultithreadInfo::n_cores() / processes.size_on_this_machine();
#ifdef CPU_COUNT
    if (cpu_set_t allowed; sched_getaffinity(0, sizeof(allowed), &allowed) == 0)
      share = std::min<unsigned int>(share, CPU_COUNT(&allowed));
#endif
    dealii::MultithreadInfo::set_thread_limit(n_threads > 0 ? n_threads : std::max(share, 1U));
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
} // namespace fve
