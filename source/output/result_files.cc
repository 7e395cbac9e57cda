#include <fve/output/plot.h>
#include <fve/output/result_files.h>
#include <fve/output/table.h>

#include <fmt/format.h>

namespace fve
{
  ResultFiles::ResultFiles(const Settings &settings, Directory &directory)
    : settings(settings)
    , directory(directory)
  {
  }


  template <int dim>
  void
  ResultFiles::write_fields(const Domain<dim>      &domain,
                            const CycleFields<dim> &fields,
                            Summary                &summary)
  {
    const OutputSettings &output  = settings.output;
    const bool            is_last = !summary.stop_reason.empty();
    if (is_last && output.nodal_values)
      directory.write_in_turn("nodal-values.csv", [&](std::ostream &out) {
        write_nodal_values(out, domain.grid, fields);
      });

    const bool draws_solution =
      output.fields == FieldOutput::all || (is_last && output.fields == FieldOutput::last);
    const bool draws_volumes = is_last && output.control_volumes;
    if (!draws_solution && !draws_volumes)
      return;

    const std::size_t cycle = summary.cycles.size() - 1;
    const Offset offset = choose_offset(domain.grid, summary.cycles.back().methods.begin()->second);
    if (offset.value != 0 || offset.point != std::vector<double>(dim))
      summary.offsets[cycle] = offset;

    if (draws_solution)
      {
        drawn_cycles.emplace_back(cycle,
                                  write_vtu(directory,
                                            fmt::format("solution-{:04}", cycle),
                                            draw_solution(domain, fields, offset)));
        write_pvd(directory, drawn_cycles);
      }
    if (draws_volumes)
      write_vtu(directory, "control-volumes", draw_control_volumes(domain.grid, fields, offset));
  }


  void
  ResultFiles::write_figures(const Summary &summary)
  {
    const bool  is_adaptive = settings.refinement.adaptive;
    const Table table       = make_table(summary.cycles, settings.dimension);

    directory.write("effective.prm",
                    [&](std::ostream &out) { out << settings.effective_parameters; });
    directory.write("summary.json", [&](std::ostream &out) { write_summary(out, summary); });
    directory.write("convergence.csv", [&](std::ostream &out) { write_csv(out, table); });
    directory.write("convergence.tex",
                    [&](std::ostream &out) { write_latex(out, split_table(table, is_adaptive)); });
    if (settings.output.analysis)
      directory.write("convergence.svg", [&](std::ostream &out) {
        write_plot(out, summary.cycles, settings.dimension, is_adaptive);
      });
  }


  template <int dim>
  void
  ResultFiles::write_cycle(const Domain<dim>      &domain,
                           const CycleFields<dim> &fields,
                           Summary                &summary)
  {
    try
      {
        write_fields(domain, fields, summary);
        write_figures(summary);
      }
    catch (const RunError &)
      {
        if (summary.cycles.size() == 1) // nothing whole has replaced them yet
          directory.restore_earlier_results();
        throw;
      }
  }


  template void
  ResultFiles::write_cycle(const Domain<2> &, const CycleFields<2> &, Summary &);
  template void
  ResultFiles::write_cycle(const Domain<3> &, const CycleFields<3> &, Summary &);
} // namespace fve
