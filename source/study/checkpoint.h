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
      CaseInTime::Memory stepper;
      History            history;

      /// As in MethodResult.
      std::vector<std::vector<double>> computed;
      std::vector<std::string>         notes, warnings;

      std::size_t n_arrays = 0;
    };

    struct Case
    {
      /// Empty for the main case.
      std::string           name;
      std::map<Method, Run> runs;

      /// One for each node, in any order: a point that stands for it, and then each run's arrays.
      std::vector<double> rows;
      std::size_t         n_values = 0;
    };

    unsigned int cycle = 0, dimension = 0;
    double       start = 0;

    /// As in Settings.
    std::vector<std::array<std::string, 3>> posed;

    std::map<Method, TimeStepper::Memory> clocks;

    /// The main one, and those that have a name.
    std::vector<Case> cases;

    std::vector<std::string> warnings;
    ResultFiles::Memory      files;

    /// Of its file.
    Origin origin;

    void
    refuse_unless_of(const Settings &settings) const;

    /// Null for a case without a name.
    const Run *
    find(const Settings &of_case, Method method) const;

    /// Moves the nodal arrays of one of the cases into its rows. Collective.
    template <int dim>
    void
    collect(std::size_t index, const Grid<dim> &grid);

    /// And back. Refuses another mesh. Collective.
    template <int dim>
    void
    distribute(std::size_t index, const Grid<dim> &grid);
  };


  void
  write_checkpoint(std::ostream &out, const Checkpoint &checkpoint);

  /// Refuses a file that is damaged, or of a later format.
  Checkpoint
  parse_checkpoint(std::string_view bytes, const std::string &file);
} // namespace fve
