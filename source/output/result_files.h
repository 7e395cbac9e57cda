#pragma once

#include "output/drawings.h"
#include "output/picture.h"
#include "output/steps.h"

namespace fve
{
  constexpr const char *checkpoint_name = "checkpoint.fve";

  /// Whether a run may write a file of this name.
  bool
  is_result(const Settings &settings, const std::string &name);

  /// Writes what the settings ask for, as the run goes. Every function is collective.
  class ResultFiles
  {
  public:
    /// The files follow the summary, in which they note the offsets of the ParaView files.
    ResultFiles(const Settings &settings, Directory &directory, Summary &summary);

    /// In time: the start of a cycle, and then each step. Throws if the run is interrupted.
    void
    write_step(unsigned int number, Method method, const Moment &moment);

    /// In time: the start, and each output time. The per-cell results may be empty.
    template <int dim>
    void
    write_time(const Domain<dim> &domain, const CycleFields<dim> &fields, double time);

    /// When a cycle has joined the summary. `is_last` also holds where a run is cut short after it.
    template <int dim>
    void
    prepare_cycle(const Domain<dim> &domain, const CycleFields<dim> &fields, bool is_last);

    /// The small files: summary.json, the tables, the plots, report.html and the parameters.
    void
    write_figures();

    /// The large files of the cycle that was prepared.
    template <int dim>
    void
    write_fields(const Domain<dim> &domain, const CycleFields<dim> &fields, bool is_last);

    /// How far the files of a run in time have come.
    struct Memory
    {
      struct Table
      {
        std::string   heading;
        std::size_t   n_bytes = 0;
        Steps::Curves curves;
      };

      /// By the name of a coupled case. The main one has none.
      std::map<std::string, std::map<Method, Table>> histories;

      std::vector<std::pair<double, std::string>> series;
      Offset                                      offset;
    };

    Memory
    remember() const;

    /// Takes over the directory's files, and cuts them back to the memory. `starts` have the names
    /// of each case's figures. Refuses histories that do not go with either, and then changes
    /// nothing.
    void
    resume(const Memory &memory, const std::map<unsigned int, Moment> &starts);

    /// Whether a run in time has written any step.
    bool
    has_steps() const
    {
      return !steps.empty();
    }

    /// Whether one of them is beyond the start.
    bool
    has_advanced() const
    {
      return is_under_way;
    }


  private:
    bool
    is_in_time() const;

    std::string
    history_name(unsigned int number, Method method) const;

    /// Whether the cycle's end has a file of the solution.
    bool
    draws_solution(bool is_last) const;

    template <int dim>
    void
    note_offset(const Grid<dim> &grid, const CycleFields<dim> &fields, std::size_t cycle);

    Offset
    offset_of(std::size_t cycle) const;

    /// Writes a file of the solution, and adds it to solution.pvd.
    template <int dim>
    void
    add_to_series(const Drawing<dim> &drawing, const std::string &stem, double time);

    void
    write_text(const std::string &name, const std::function<std::string()> &text);

    const Settings &settings;
    Directory      &directory;
    Summary        &summary;

    /// The files in solution.pvd, by cycle or by time.
    std::vector<std::pair<double, std::string>> series;

    /// By the number of the case, and by the name of the file.
    std::map<unsigned int, std::map<Method, Steps>> steps;
    std::map<std::string, std::size_t>              history_sizes;
    /// Of the last cycle.
    Pictures pictures;
    bool     is_under_way = false;
  };
} // namespace fve
