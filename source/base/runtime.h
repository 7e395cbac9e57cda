#pragma once

#include "base/processes.h"

#include <memory>

namespace fve
{
  /// MPI and deal.II's libraries, for the life of a program.
  class Runtime
  {
  public:
    Runtime();

    ~Runtime();

    /// Zero takes this process's share of the machine's cores, which is also the default.
    /// Collective.
    void
    use_threads(unsigned int n_threads) const;

    /// Throws an InputError if this is one of several copies that another MPI's launcher started,
    /// each of which takes itself for the only one. On a file system without locks, they would
    /// overwrite each other's results.
    void
    refuse_foreign_launcher() const;

    /// After an error: whether all other processes have come here too, within a few seconds. If
    /// not, they wait for this one in vain, and `abort` has to end them.
    bool
    have_all_failed() const;

    [[noreturn]] void
    abort(int status) const;

    const Processes processes{MPI_COMM_WORLD};

  private:
    struct Libraries;
    std::unique_ptr<Libraries> libraries;
    MPI_Comm                   failures = MPI_COMM_NULL;
  };


  /// The processes and threads in use, as a line of the report. Collective.
  std::string
  describe_threads(const Processes &processes);
} // namespace fve
