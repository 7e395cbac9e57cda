#pragma once

#include <fve/output/drawings.h>

namespace fve
{
  /// Writes what the settings ask for, cycle by cycle. Collective.
  class ResultFiles
  {
  public:
    ResultFiles(const Settings &settings, Directory &directory);

    /// For the summary's latest cycle, in which it notes the offset of the ParaView files.
    template <int dim>
    void
    write_cycle(const Domain<dim> &domain, const CycleFields<dim> &fields, Summary &summary);

  private:
    template <int dim>
    void
    write_fields(const Domain<dim> &domain, const CycleFields<dim> &fields, Summary &summary);

    /// summary.json, the tables, the plot and the parameters.
    void
                                                write_figures(const Summary &summary);
    const Settings                             &settings;
    Directory                                  &directory;
    std::vector<std::pair<double, std::string>> drawn_cycles;
  };
} // namespace fve
