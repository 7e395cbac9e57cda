#include <fve/base/interrupt.h>
#include <fve/base/runtime.h>
#include <fve/output/description.h>
#include <fve/output/result_files.h>
#include <fve/problem/fields.h>
#include <fve/problem/material_slips.h>
#include <fve/study/first_mesh.h>
#include <fve/study/refinement.h>
#include <fve/study/study.h>

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    void
    warn_of_plan(const Settings &settings, Log &log)
    {
      if (const RefinementSettings &plan = settings.refinement;
          plan.adaptive && !plan.cycles.value && plan.tolerance == 0 &&
          plan.maximum_unknowns.value == 0)
        log.warn("adaptive refinement needs Cycles, a Tolerance or Maximum unknowns.");
      if (settings.quadrature_points == 1 &&
          std::count(settings.methods.begin(), settings.methods.end(), Method::galerkin) > 0)
        log.warn("with one Gauss point, Galerkin's method cannot see a checkerboard pattern,\n  so "
                 "its equations may be singular.");
    }


    /// A value that is held on the axis alone has no effect, as a line has no surface.
    template <int dim>
    void
    warn_of_conditions_on_axis(const Domain<dim> &domain, Log &log)
    {
      for (const BoundaryPart &part : domain.boundary_parts)
        if (const Boundary &boundary = domain.problem->boundaries[part.boundary];
            part.is_axis && part.boundary != 0 && boundary.condition != Condition::neumann)
          log.warn(boundary.origin.say(
            "it lies on the axis, which has no area, so its condition does nothing.\n  Remove it, "
            "or begin the mesh at the radius of a bore or a wire."));
    }


    /// Reads the data, lays them on the first mesh, and says what was understood.
    template <int dim>
    Stage<dim>
    begin(const Settings &settings, Mesh<dim> &mesh, const Console &console, Summary &summary)
    {
      Grid<dim> grid = mesh.make_grid();
      if (const auto &[most, origin] = settings.refinement.maximum_unknowns;
          most > 0 && grid.node_exchange.n_global > most)
        origin.refuse(fmt::format("the first mesh already has {} unknowns.\n  Raise the limit, or "
                                  "start from a coarser mesh.",
                                  grid.node_exchange.n_global));

      Log  field_log;
      auto problem = std::make_shared<const Problem>(
        make_problem(settings, read_fields(settings.fields, mesh, grid, field_log)));
      grid             = fit_grid(settings, problem, mesh, std::move(grid)).grid;
      Stage<dim> stage = make_stage(settings, mesh, problem, std::move(grid));

      Log &log = summary.log = Log(console.results, console.warnings);
      log.add(settings.log);
      log.add(mesh.log());

      summary.extent      = extent_of(stage.domain.grid);
      summary.description = describe(stage.domain, summary.extent, stage.constraints.is_floating) +
                            describe_threads(stage.domain.grid.processes());
      console.results << summary.description << std::flush;

      log.add(field_log);
      for (const NamedField &field : problem->fields)
        if (is_coarser_than(stage.domain.grid, *field.field))
          log.warn(field.origin.place + ": the mesh is coarser than the field " + field.name +
                   ", so it only samples it.");
      warn_of_materials(stage.domain, mesh.materials(), log);
      warn_of_conditions_on_axis(stage.domain, log);
      warn_of_plan(settings, log);
      return stage;
    }


    /// The cycle: solve, report, refine, write.
    template <int dim>
    class Study
    {
    public:
      Study(const Settings &settings, Directory &directory, const Console &console)
        : settings(settings)
        , console(console)
        , directory(directory)
        , mesh(make_first_mesh<dim>(settings, directory.processes))
        , files(settings, directory, summary)
      {
      }

      Summary
      run()
      {
        Stage<dim> stage = begin(settings, mesh, console, summary);
        directory.claim();
        defer_interrupts();
        try
          {
            run_cycles(std::move(stage));
          }
        catch (const RunError &)
          {
            save_what_is_finished();
            throw;
          }
        catch (const std::bad_alloc &)
          {
            if (directory.processes.size() == 1) // or else the others may not know of it
              save_what_is_finished();
            throw;
          }
        conclude();
        return summary;
      }

    private:
      void
      run_cycles(Stage<dim> stage)
      {
        for (std::vector<Solution> guesses;;)
          {
            SolvedStage<dim> solved = solve_stage(
              settings, stage, {unsigned(summary.cycles.size()), std::move(guesses), &files});
            const Resolution resolution = check_resolution(settings, stage.domain, solved.result);
            finished                    = {std::move(stage), std::move(solved.fields)};
            record(solved.result);

            const auto &[domain, fields] = std::tie(finished->stage.domain, finished->fields);
            std::optional<Grid<dim>> next =
              refine_or_stop(settings, domain, fields.cells, mesh, summary, resolution);
            if (!next)
              return;

            files.prepare_cycle(domain, fields, false);
            files.write_figures();
            files.write_fields(domain, fields, false);
            check_interrupt(directory.processes);

            stage   = make_stage(settings, mesh, domain.problem, std::move(*next));
            guesses = carry_over(stage.domain.grid);
            if (settings.output.fields == FieldOutput::none)
              finished.reset();
          }
      }

      /// The last cycle's steady solutions, on the next grid.
      std::vector<Solution>
      carry_over(const Grid<dim> &next) const
      {
        const Domain<dim>    &domain = finished->stage.domain;
        std::vector<Solution> guesses;
        if (!domain.problem->is_transient)
          for (const Solution &last : finished->fields.solutions)
            guesses.emplace_back(last.method, last.time, last.level).values =
              mesh.carry_over(domain.grid, last.values, next);
        return guesses;
      }

      void
      record(const CycleResult &result)
      {
        summary.cycles.push_back(result);
        summary.extrapolated.clear();
        for (const Method method : settings.methods)
          {
            // Those since the method last failed.
            const std::vector<CycleResult> cycles(
              std::find_if(
                summary.cycles.rbegin(),
                summary.cycles.rend(),
                [&](const CycleResult &cycle) { return cycle.methods.count(method) == 0; })
                .base(),
              summary.cycles.end());
            if (!settings.refinement.adaptive && cycles.size() >= 3)
              summary.extrapolated[method] = extrapolate(cycles, method, settings.solver.tolerance);
          }

        for (const std::string &note : result.log.notes())
          summary.log.note(note);
        console.results << report_cycle(summary, settings, console.detail) << std::flush;
      }

      /// The small results come first, as the disk may have no room for the large ones.
      void
      conclude()
      {
        const Uninterrupted uninterrupted;
        if (finished)
          files.prepare_cycle(finished->stage.domain, finished->fields, true);
        if (!summary.cycles.empty())
          {
            summary.log.add(summary.cycles.back().log);
            console.results << report_end(summary, settings, console.detail) << std::flush;
          }
        files.write_figures();
        if (finished)
          files.write_fields(finished->stage.domain, finished->fields, true);
      }

      void
      save_what_is_finished()
      {
        summary.is_interrupted = directory.processes.any(interrupting_signal() != 0);
        try
          {
            if (!summary.cycles.empty() || files.has_steps())
              conclude();
          }
        catch (const RunError &error) // the error that ended the run follows
          {
            console.warnings << error.what() << '\n';
          }
      }

      const Settings &settings;
      const Console  &console;
      Directory      &directory;
      Mesh<dim>       mesh;
      Summary         summary;
      ResultFiles     files;

      struct Finished
      {
        Stage<dim>       stage;
        CycleFields<dim> fields;
      };

      /// The latest cycle, which is drawn if no other follows.
      std::optional<Finished> finished;
    };


    template <int dim>
    void
    check(const Settings &settings, const Processes &processes, const Console &console)
    {
      Summary          summary;
      Mesh<dim>        mesh  = make_first_mesh<dim>(settings, processes);
      const Stage<dim> stage = begin(settings, mesh, console, summary);
      check_data(settings, stage);
      console.results << "The input is fine.\n";
    }
  } // namespace


  Summary
  run_study(const Settings &settings, const Processes &processes, const Console &console)
  {
    Directory directory(settings.output.directory, processes);
    try
      {
        Summary summary = settings.dimension == 2 ? Study<2>(settings, directory, console).run() :
                                                    Study<3>(settings, directory, console).run();
        directory.keep_new_results();
        return summary;
      }
    catch (const InputError &)
      {
        // A finer mesh can meet a fault in the data that the first one missed.
        directory.restore_earlier_results();
        throw;
      }
    catch (const RunError &)
      {
        if (const auto earlier = directory.earlier_results())
          console.warnings << "The results of the last complete run are in " << earlier->string()
                           << '\n';
        throw;
      }
  }


  void
  check_study(const Settings &settings, const Processes &processes, const Console &console)
  {
    (settings.dimension == 2 ? check<2> : check<3>)(settings, processes, console);
  }
} // namespace fve
