#pragma once

#include <fve/output/drawings.h>

namespace fve
{
  /// Writes what the settings ask for, cycle by cycle. Collective.
  class ResultFiles
  {
  public:
    ResultFiles(const Settings &settings, Directory &directory);

    /// The files that hold values on the mesh. Notes their offset in the summary.
    template <int dim>
    void
    write_fields(const Domain<dim>      &domain,
                 const CycleFields<dim> &fields,
                 bool                    is_last,
                 Summary                &summary);

    /// summary.json, the tables, the plot and the parameters.
    void
    write_figures(const Summary &summary);

  private:
    const Settings                             &settings;
    Directory                                  &directory;
    std::vector<std::pair<double, std::string>> drawn_cycles;
  };
} // namespace fve
