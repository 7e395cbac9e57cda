#include "base/interrupt.h"
#include "base/runtime.h"
#include "output/description.h"
#include "output/result_files.h"
#include "problem/material_slips.h"
#include "study/follow_data.h"
#include "study/gaps.h"
#include "study/refinement.h"
#include "study/remedies.h"
#include "study/study.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    void
    warn_of_plan(const Settings &settings, Log &log)
    {
      if (const RefinementSettings &plan = settings.refinement; plan.adaptive && plan.is_empty())
        log.warn("adaptive refinement needs Cycles, a Tolerance or Maximum unknowns.");
      if (settings.quadrature_points == 1 &&
          std::count(settings.methods.begin(), settings.methods.end(), Method::galerkin) > 0)
        log.warn("with one Gauss point, Galerkin's method cannot see a checkerboard pattern,\n  so "
                 "its equations may be singular.");
    }


    template <int dim>
    Stage<dim>
    first_stage(const Settings &settings, Start<dim> &start)
    {
      Grid<dim> grid = fit_grid(settings, start.problem, start.mesh, std::move(start.grid)).grid;
      return make_stage(settings, start.mesh, start.problem, std::move(grid));
    }


    /// Lays the data on the first mesh, and says what was understood.
    template <int dim>
    Stage<dim>
    begin(const Settings &settings, Start<dim> &start, const Console &console, Summary &summary)
    {
      if (const auto &[most, origin] = settings.refinement.maximum_unknowns;
          most > 0 && start.grid.node_exchange.n_global > most)
        origin.refuse(fmt::format("the first mesh already has {} unknowns.\n  Raise the limit, or "
                                  "start from a coarser mesh.",
                                  start.grid.node_exchange.n_global));

      Stage<dim> stage = first_stage(settings, start);
      try
        {
          refuse_gaps(settings, stage.domain);
        }
      catch (const InputError &)
        {
          // What is plainly wrong comes before what is only left open.
          check_data(settings, stage);
          throw;
        }

      Log &log = summary.log = Log(console.results, console.warnings);
      log.add(settings.log);
      log.add(start.mesh.log());

      summary.extent      = extent_of(stage.domain.grid);
      summary.description = describe(stage.domain, summary.extent, stage.constraints.is_floating) +
                            describe_threads(stage.domain.grid.processes());
      console.results << summary.description << std::flush;

      log.add(start.log);
      warn_of_materials(stage.domain, start.mesh.materials(), log);
      warn_of_plan(settings, log);
      return stage;
    }


    /// The cycle: solve, report, refine, write.
    template <int dim>
    class Study
    {
    public:
      Study(Settings given, Directory &directory, const Console &console)
        : settings(std::move(given))
        , console(console)
        , directory(directory)
        , start(make_start<dim>(settings, directory.processes))
        , files(settings, directory, summary)
      {
      }

      Summary
      run()
      {
        Stage<dim> stage = begin(settings, start, console, summary);
        directory.claim(settings.inputs,
                        [&](const std::string &name) { return files.is_result(name); });
        defer_interrupts();
        try
          {
            run_cycles(std::move(stage));
            fail_without_an_answer(settings, summary);
          }
        catch (const InputError &)
          {
            // A finer mesh or a later time can meet a fault in the data that the first one missed.
            if (files.has_advanced())
              save_what_is_finished();
            else
              directory.restore_earlier_results();
            throw;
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
      /// Solves on one mesh, and again where the run can mend what it then finds.
      std::pair<SolvedStage<dim>, Resolution>
      solve(Stage<dim> &stage, std::vector<Solution> guesses)
      {
        const unsigned int cycle = summary.cycles.size();
        SolvedStage<dim> solved = solve_stage(settings, stage, {cycle, std::move(guesses), &files});
        Resolution resolution = check_resolution(settings, start.mesh, stage.domain, solved.result);

        if (cycle == 0 && needs_own_plan(settings, solved.result))
          {
            summary.log.note("The first mesh's error bound exceeds the solution's norm, so the run "
                             "refines adaptively. Refinement/Cycles = 1 keeps that mesh.");
            make_own_plan(settings, solved.result);
            start = make_start<dim>(settings, directory.processes);
            stage = first_stage(settings, start);
            return solve(stage, {});
          }

        if (stage.domain.problem == start.problem)
          plain_cycles.push_back(solved.result);

        if (needs_monotone(settings, *stage.domain.problem, solved.fields.solutions.front()))
          {
            summary.log.note(
              "Where FVE's solution would overshoot, it is solved again with Monotone.");
            Problem monotone     = *stage.domain.problem;
            monotone.is_monotone = true;
            stage.domain.problem = std::make_shared<const Problem>(std::move(monotone));
            return solve(stage, std::move(solved.fields.solutions));
          }
        n_monotone = stage.domain.problem == start.problem ? 0 : n_monotone + 1;
        return {std::move(solved), std::move(resolution)};
      }

      void
      run_cycles(Stage<dim> stage)
      {
        for (std::vector<Solution> guesses;;)
          {
            auto [solved, resolution] = solve(stage, std::move(guesses));
            finished                  = {std::move(stage), std::move(solved.fields)};
            record(solved.result);

            const auto &[domain, fields] = std::tie(finished->stage.domain, finished->fields);
            std::optional<Grid<dim>> next =
              refine_or_stop(settings, domain, fields.cells, start.mesh, summary, resolution);
            if (!next)
              return;

            files.prepare_cycle(domain, fields, false);
            files.write_figures();
            files.write_fields(domain, fields, false);
            check_interrupt(directory.processes);

            stage   = make_stage(settings, start.mesh, start.problem, std::move(*next));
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
            guesses.emplace_back(last.method, last.time, last.baseline).values =
              start.mesh.carry_over(domain.grid, last.values, next);
        return guesses;
      }

      void
      record(const CycleResult &result)
      {
        summary.cycles.push_back(result);
        summary.extrapolated.clear();

        // One scheme's errors follow one power of h.
        const std::vector<CycleResult> alike =
          n_monotone == 0 ? plain_cycles :
                            std::vector(summary.cycles.end() - n_monotone, summary.cycles.end());
        for (const Method method : settings.methods)
          {
            // Those since the method last failed.
            const auto lacks_it = [&](const CycleResult &cycle) {
              return cycle.methods.count(method) == 0;
            };
            const std::vector<CycleResult> cycles(
              std::find_if(alike.rbegin(), alike.rend(), lacks_it).base(), alike.end());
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

      /// With the mesh and the plan that the run has chosen.
      Settings       settings;
      const Console &console;
      Directory     &directory;
      Start<dim>     start;
      Summary        summary;
      ResultFiles    files;

      /// Each cycle's result before any turn to Monotone, and how many of the latest have taken it.
      std::vector<CycleResult> plain_cycles;
      unsigned int             n_monotone = 0;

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
    check(Settings settings, const Processes &processes, const Console &console)
    {
      Summary          summary;
      Start<dim>       start = make_start<dim>(settings, processes);
      const Stage<dim> stage = begin(settings, start, console, summary);
      check_data(settings, stage);
      console.results << "The input is fine.\n";
    }
  } // namespace


  Summary
  run_study(const Settings &given, const Processes &processes, const Console &console)
  {
    Settings settings = given;
    if (!settings.output.has_directory)
      settings.output.directory = directory_for_case(given.output.directory, given.inputs.front());

    Directory directory(settings.output.directory, processes);
    try
      {
        Summary summary = settings.dimension == 2 ? Study<2>(settings, directory, console).run() :
                                                    Study<3>(settings, directory, console).run();
        directory.keep_new_results();
        return summary;
      }
    catch (const std::runtime_error &)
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
