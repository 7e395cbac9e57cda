#pragma once

#include "output/result_files.h"
#include "solver/time_stepper.h"

namespace fve
{
  /// A run in time at an output time. It does not depend on the number of processes.
  /// doc/time.md has its format.
  struct Checkpoint
  {
    struct Run
    {
      /// Its nodal arrays are in `rows`.
      TimeStepper::Memory stepper;
      History             history;

      /// As in MethodResult.
      std::vector<std::vector<double>> computed;
      std::vector<std::string>         notes, warnings;
    };

    unsigned int cycle = 0, dimension = 0;
    double       start = 0;

    /// As in Settings.
    std::vector<std::array<std::string, 3>> posed;

    std::map<Method, Run>    runs;
    std::vector<std::string> warnings;
    ResultFiles::Memory      files;

    /// One for each node, in any order: a point that stands for it, and then each run's arrays.
    std::vector<double> rows;

    /// Of its file.
    Origin origin;

    /// Moves the runs' nodal arrays into the rows. Collective.
    template <int dim>
    void
    collect(const Grid<dim> &grid);

    /// And back. Refuses another mesh. Collective.
    template <int dim>
    void
    distribute(const Grid<dim> &grid);
  };


  void
  write_checkpoint(std::ostream &out, const Checkpoint &checkpoint);

  /// Refuses a file that is damaged, or of a later format.
  Checkpoint
  parse_checkpoint(std::string_view bytes, const std::string &file);
} // namespace fve
