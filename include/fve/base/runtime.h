#pragma once

#include <fve/base/processes.h>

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
} // namespace fve
