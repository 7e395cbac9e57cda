#include "base/interrupt.h"
#include "output/convergence.h"
#include "output/cycle_table.h"
#include "output/escape.h"
#include "output/html.h"
#include "output/latex.h"
#include "output/lines.h"
#include "output/matrices.h"
#include "output/picture.h"
#include "output/result_files.h"
#include "output/searches.h"

#include <fmt/format.h>

#include <algorithm>
#include <regex>

namespace fve
{
  namespace
  {
    std::string
    stem_of(const std::size_t cycle)
    {
      return fmt::format("solution-{:04}", cycle);
    }


    /// Of the names of a case's own files.
    std::string
    prefix_of(const Settings &of_case)
    {
      return of_case.number > 0 ? of_case.name + "-" : "";
    }


    std::string
    stem_of(const LineSettings &line, const Settings &of_case)
    {
      return prefix_of(of_case) + "line-" + escape_file_name(line.name);
    }


    Plot
    titled(Plot plot, const Settings &of_case)
    {
      if (of_case.number > 0)
        plot.title.insert(0, of_case.name + ": ");
      return plot;
    }


    /// The main case repeats the others' Results.
    std::vector<Plot>
    plot_histories(const Settings                                        &settings,
                   const std::map<unsigned int, std::map<Method, Steps>> &steps)
    {
      std::vector<Plot> plots;
      for (const auto &[c, its] : steps)
        for (const Plot &plot :
             plot_history(its, c == 0 ? settings.questions.results : std::vector<ResultSettings>()))
          plots.push_back(titled(plot, settings.of_case(c)));
      return plots;
    }


    /// Calls `work(line, its_case, its_result)` for the lines of all cases, on the latest mesh.
    template <typename Work>
    void
    for_each_line(const Settings &settings, const Summary &summary, const Work &work)
    {
      for (unsigned int c = 0; c < settings.n_cases() && !summary.cycles.empty(); ++c)
        for (const LineSettings &line : settings.of_case(c).lines)
          work(line,
               settings.of_case(c),
               c == 0 ? summary.cycles.back() : summary.cycles.back().coupled[c - 1]);
    }


    std::vector<Plot>
    all_plots(const Summary                                         &summary,
              const Settings                                        &settings,
              const std::map<unsigned int, std::map<Method, Steps>> &steps)
    {
      const Questions  &questions = settings.questions;
      std::vector<Plot> plots     = plot_sweep(summary.sweep, settings);
      const auto        add       = [&](const std::vector<Plot> &more) {
        plots.insert(plots.end(), more.begin(), more.end());
      };
      if (!summary.cycles.empty())
        add(plot_observations(summary.answer(), questions));
      add(plot_histories(settings, steps));
      for_each_line(settings,
                    summary,
                    [&](const LineSettings &line, const Settings &its, const CycleResult &result) {
                      add({titled(plot_line(line, result, settings.dimension), its)});
                    });
      return plots;
    }
  } // namespace


  ResultFiles::ResultFiles(const Settings &settings, Directory &directory, Summary &summary)
    : settings(settings)
    , directory(directory)
    , summary(summary)
  {
  }


  bool
  is_result(const Settings &settings, const std::string &name)
  {
    std::string patterns =
      R"(summary\.json|effective\.prm|report\.html|convergence\.(csv|tex|svg))";
    if (!settings.questions.sweeps.empty())
      patterns += R"(|sweep\.(csv|svg))";
    if (!settings.questions.observations.empty())
      patterns += R"(|observations\.(csv|svg))";
    if (settings.time.end.value)
      patterns += R"(|history\.svg|checkpoint\.fve)";
    if (settings.output.fields != FieldOutput::none)
      patterns += R"(|solution\.pvd|solution-\d{4,}([-.]\d+)*\.\w+)";
    if (settings.output.fields != FieldOutput::none && settings.exact_solution.value)
      patterns += R"(|stress-points\.vtu)";
    if (settings.output.matrices)
      patterns += R"(|(fve|galerkin)-(stiffness|mass|rhs)\.mtx)";

    if (settings.output.control_volumes)
      patterns += R"(|control-volumes([-.]\d+)*\.p?vtu)";

    for (unsigned int c = 0; c < settings.n_cases(); ++c)
      {
        const Settings &its = settings.of_case(c);
        if (settings.time.end.value)
          patterns += "|" + prefix_of(its) + R"(history(-galerkin)?\.csv)";
        if (settings.output.nodal_values)
          patterns += "|" + prefix_of(its) + R"(nodal-values\.csv)";
        for (const LineSettings &line : its.lines)
          if (name == stem_of(line, its) + ".csv" || name == stem_of(line, its) + ".svg")
            return true;
      }
    return std::regex_match(name, std::regex(patterns));
  }


  bool
  ResultFiles::is_in_time() const
  {
    return settings.time.end.value.has_value();
  }


  bool
  ResultFiles::draws_solution(const bool is_last) const
  {
    const FieldOutput fields = settings.output.fields;
    return !is_in_time() &&
           (fields == FieldOutput::all || (fields == FieldOutput::last && is_last));
  }


  template <int dim>
  void
  ResultFiles::note_offset(const Grid<dim>        &grid,
                           const CycleFields<dim> &fields,
                           const std::size_t       cycle)
  {
    const Offset offset = choose_offset(grid, fields.solutions.front());
    if (!offset.is_zero())
      summary.offsets[cycle] = offset;
  }


  Offset
  ResultFiles::offset_of(const std::size_t cycle) const
  {
    const auto found = summary.offsets.find(cycle);
    return found == summary.offsets.end() ? Offset{std::vector<double>(settings.dimension), 0} :
                                            found->second;
  }


  template <int dim>
  void
  ResultFiles::add_to_series(const Drawing<dim> &drawing,
                             const std::string  &stem,
                             const double        time)
  {
    series.emplace_back(time, write_drawing(directory, stem, drawing, settings.output.format));
    if (settings.output.format == "vtu")
      series.size() == 1 ? write_pvd(directory, "solution.pvd", series) :
                           extend_pvd(directory, "solution.pvd", series.back());
  }


  void
  ResultFiles::write_text(const std::string &name, const std::function<std::string()> &text)
  {
    directory.write(name, [&](std::ostream &out) { out << text(); });
  }


  std::string
  ResultFiles::history_name(const unsigned int number, const Method method) const
  {
    return prefix_of(settings.of_case(number)) + (method == settings.methods.front() ?
                                                    "history.csv" :
                                                    "history-" + key_of(method) + ".csv");
  }


  auto
  ResultFiles::remember() const -> Memory
  {
    Memory memory{{}, series, offset_of(summary.cycles.size())};
    for (const auto &[c, of_case] : steps)
      for (const auto &[method, its] : of_case)
        memory.histories[settings.of_case(c).stored_name()][method] = {
          its.heading(), history_sizes.at(history_name(c, method)), its.curves()};
    return memory;
  }


  void
  ResultFiles::resume(const Memory &memory, const std::map<unsigned int, Moment> &starts)
  {
    for (const auto &[c, start] : starts)
      for (const auto &[method, history] : memory.histories.at(settings.of_case(c).stored_name()))
        {
          Steps &its = steps[c].insert_or_assign(method, Steps(settings.time, start)).first->second;
          if (its.heading() != history.heading)
            Origin{directory.path / checkpoint_name, ""}.refuse(
              "it is of a case with other boundaries, sources, probes or results, so the history "
              "cannot go on.\n  Resume that case, or run this one without --resume.");
          its.resume(history.curves);
          history_sizes[history_name(c, method)] = history.n_bytes;
        }
    directory.take_over(history_sizes);

    is_under_way = true;
    series       = memory.series;
    if (!memory.offset.is_zero())
      summary.offsets[summary.cycles.size()] = memory.offset;
    if (!series.empty() && settings.output.format == "vtu")
      write_pvd(directory, "solution.pvd", series);
  }


  void
  ResultFiles::write_step(const unsigned int number, const Method method, const Moment &moment)
  {
    const std::string name = history_name(number, method);
    if (moment.time == settings.time.start)
      {
        const Steps &fresh =
          steps[number].insert_or_assign(method, Steps(settings.time, moment)).first->second;
        write_text(name, [&] { return fresh.heading(); });
        history_sizes[name] = fresh.heading().size();
      }
    is_under_way |= moment.time != settings.time.start;
    const std::string row = steps.at(number).at(method).add(moment);
    directory.append(name, row);
    history_sizes[name] += row.size();
    check_interrupt(directory.processes);
  }


  template <int dim>
  void
  ResultFiles::write_time(const Domain<dim>      &domain,
                          const CycleFields<dim> &fields,
                          const double            time)
  {
    const Uninterrupted uninterrupted;

    const std::vector<double> &times = settings.time.output_times;
    const std::size_t          cycle = summary.cycles.size();
    const std::size_t index = std::lower_bound(times.begin(), times.end(), time) - times.begin();

    // Often enough to watch, but not for each of a thousand output times.
    if (index % (1 + times.size() / 20) == 0)
      write_text("history.svg", [&] { return to_svg(plot_histories(settings, steps)); });

    // Any cycle may prove to be the last, so each is drawn until the next has ended.
    if (settings.output.fields == FieldOutput::none)
      return;
    if (time == settings.time.start)
      {
        if (!series.empty() && settings.output.format == "vtu")
          write_pvd(directory, stem_of(cycle - 1) + ".pvd", series);
        series.clear();
        note_offset(domain.grid, fields, cycle);
      }
    const Offset offset = offset_of(cycle);
    add_to_series(draw_solution(domain, fields, offset),
                  fmt::format("{}-{:04}", stem_of(cycle), series.size()),
                  time);
  }


  template <int dim>
  void
  ResultFiles::prepare_cycle(const Domain<dim>      &domain,
                             const CycleFields<dim> &fields,
                             const bool              is_last)
  {
    const OutputSettings &output = settings.output;
    if (draws_solution(is_last) || (is_last && output.control_volumes && !is_in_time()))
      note_offset(domain.grid, fields, summary.cycles.size() - 1);

    if (!is_last || output.fields == FieldOutput::none)
      return;

    pictures = {};
    for (unsigned int c = 0; c < settings.n_cases(); ++c)
      if (const CycleFields<dim> &its = fields.of_case(c); !its.name.empty())
        {
          const auto [of_solution, of_problem] =
            draw_pictures(*its.domain, its.solutions.front(), summary.extent, settings.of_case(c));
          pictures.of_solution.insert(
            pictures.of_solution.end(), of_solution.begin(), of_solution.end());
          pictures.of_problem.insert(
            pictures.of_problem.end(), of_problem.begin(), of_problem.end());
        }
  }


  void
  ResultFiles::write_figures()
  {
    const unsigned int dim = settings.dimension;

    directory.write("summary.json",
                    [&](std::ostream &out) { write_summary(out, summary, settings.questions); });
    write_text("effective.prm", [&] { return settings.effective_parameters; });
    if (has_steps())
      write_text("history.svg", [&] { return to_svg(plot_histories(settings, steps)); });
    const Questions &questions = settings.questions;
    if (!summary.sweep.empty())
      {
        directory.write("sweep.csv",
                        [&](std::ostream &out) { write_sweep(out, summary.sweep, settings); });
        write_text("sweep.svg", [&] { return to_svg(plot_sweep(summary.sweep, settings)); });
      }
    if (!summary.cycles.empty() && !questions.observations.empty())
      {
        directory.write("observations.csv", [&](std::ostream &out) {
          write_observations(out, summary.answer(), settings);
        });
        write_text("observations.svg",
                   [&] { return to_svg(plot_observations(summary.answer(), questions)); });
      }

    if (!summary.cycles.empty())
      {
        const CycleTable table = make_table(summary.cycles, dim);
        directory.write("convergence.csv", [&](std::ostream &out) { write_csv(out, table); });
        directory.write("convergence.tex", [&](std::ostream &out) {
          write_latex(out, paper_table(table, summary.cycles, settings));
        });
        if (settings.output.analysis)
          write_text("convergence.svg",
                     [&] { return to_svg(plot_convergence(summary, settings)); });

        for_each_line(
          settings,
          summary,
          [&](const LineSettings &line, const Settings &its, const CycleResult &result) {
            const std::string stem = stem_of(line, its);
            directory.write(stem + ".csv",
                            [&](std::ostream &out) { write_line(out, line, result, dim); });
            write_text(stem + ".svg",
                       [&] { return to_svg({titled(plot_line(line, result, dim), its)}); });
          });
      }
    directory.write("report.html", [&](std::ostream &out) {
      write_html(out, summary, settings, pictures, all_plots(summary, settings, steps));
    });
  }


  template <int dim>
  void
  ResultFiles::write_fields(const Domain<dim>      &domain,
                            const CycleFields<dim> &fields,
                            const bool              is_last)
  {
    const Uninterrupted uninterrupted;

    const OutputSettings &output = settings.output;
    const std::size_t     cycle  = summary.cycles.size() - 1;
    const Offset          offset = offset_of(cycle);

    if (is_in_time() && output.fields == FieldOutput::last && cycle > 0)
      directory.remove_starting_with(stem_of(cycle - 1));
    if (draws_solution(is_last) && (series.empty() || series.back().first < double(cycle)))
      add_to_series(draw_solution(domain, fields, offset), stem_of(cycle), double(cycle));
    if (is_last && !fields.point_errors.empty())
      {
        const PointCloud<dim> cloud = draw_stress_points(directory.processes, fields, offset);
        directory.write("stress-points.vtu", [&](std::ostream &out) { write_vtu(out, cloud); });
      }
    for (const Solution &solution : fields.solutions)
      if (is_last && output.matrices)
        write_matrices(directory, domain, solution);
    for (unsigned int c = 0; c < settings.n_cases() && is_last && output.nodal_values; ++c)
      if (const CycleFields<dim> &its = fields.of_case(c); !its.name.empty())
        directory.write_in_turn(
          prefix_of(settings.of_case(c)) + "nodal-values.csv",
          [&](std::ostream &out) { write_nodal_values(out, its.domain->grid, its); });
    if (is_last && output.control_volumes)
      write_drawing(
        directory, "control-volumes", draw_control_volumes(domain.grid, fields, offset), "vtu");
  }


  template void
  ResultFiles::write_time(const Domain<2> &, const CycleFields<2> &, double);
  template void
  ResultFiles::write_time(const Domain<3> &, const CycleFields<3> &, double);
  template void
  ResultFiles::prepare_cycle(const Domain<2> &, const CycleFields<2> &, bool);
  template void
  ResultFiles::prepare_cycle(const Domain<3> &, const CycleFields<3> &, bool);
  template void
  ResultFiles::write_fields(const Domain<2> &, const CycleFields<2> &, bool);
  template void
  ResultFiles::write_fields(const Domain<3> &, const CycleFields<3> &, bool);
} // namespace fve
