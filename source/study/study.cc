#include "base/interrupt.h"
#include "base/runtime.h"
#include "output/description.h"
#include "output/result_files.h"
#include "problem/material_slips.h"
#include "study/cycles.h"
#include "study/study.h"

namespace fve
{
  namespace
  {
    void
    warn_of_plan(const Settings &settings, Log &log)
    {
      if (const RefinementSettings &plan = settings.refinement; plan.adaptive && plan.is_empty())
        log.warn("adaptive refinement needs Cycles, a Tolerance or Maximum unknowns.");
      if (settings.quadrature_points == 1 && settings.degree.value == 1 &&
          std::count(settings.methods.begin(), settings.methods.end(), Method::galerkin) > 0)
        log.warn("with one Gauss point, Galerkin's method cannot see a checkerboard pattern,\n  so "
                 "its equations may be singular.");
    }


    /// Says what was understood.
    template <int dim>
    void
    introduce(Simulation<dim> &simulation, const Console &console, Summary &summary)
    {
      const Settings   &settings = simulation.settings();
      const Setup<dim> &setup    = *simulation.setup();
      Log              &log = summary.log = Log(console.results, console.warnings);
      log.add(settings.log);
      log.add(simulation.mesh().log());

      summary.extent      = extent_of(setup.domain.grid);
      summary.description = describe(setup.domain, summary.extent, setup.constraints.is_floating) +
                            describe_threads(setup.domain.grid.processes());
      console.results << summary.description << std::flush;

      log.add(simulation.log());
      warn_of_materials(setup.domain, simulation.mesh().materials(), log);
      warn_of_plan(settings, log);
    }


    /// Runs the cycles, and reports and writes as they go.
    template <int dim>
    class Study : public Observer<dim>
    {
    public:
      Study(const Settings &given, Directory &directory, const Console &console)
        : simulation(given, directory.processes)
        , settings(simulation.settings())
        , console(console)
        , directory(directory)
        , files(settings, directory, summary)
      {
      }

      Summary
      run()
      {
        introduce(simulation, console, summary);
        directory.claim(settings.inputs,
                        [&](const std::string &name) { return files.is_result(name); });
        defer_interrupts();
        try
          {
            run_cycles(simulation, summary, *this);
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
      void
      after_step(const Method method, const Moment &moment) override
      {
        files.write_step(method, moment);
      }

      void
      at_output_time(const Domain<dim>      &domain,
                     const CycleFields<dim> &fields,
                     const double            time) override
      {
        files.write_time(domain, fields, time);
      }

      void
      after_cycle(const std::shared_ptr<const Run<dim>> &run) override
      {
        finished = run;
        for (const std::string &note : run->result.log.notes())
          summary.log.note(note);
        console.results << report_cycle(summary, settings, console.detail) << std::flush;
      }

      void
      before_next_cycle() override
      {
        files.prepare_cycle(finished->setup->domain, finished->fields, false);
        files.write_figures();
        files.write_fields(finished->setup->domain, finished->fields, false);
        if (settings.output.fields == FieldOutput::none)
          finished.reset();
      }

      /// The small results come first, as the disk may have no room for the large ones.
      void
      conclude()
      {
        const Uninterrupted uninterrupted;
        if (finished)
          files.prepare_cycle(finished->setup->domain, finished->fields, true);
        if (!summary.cycles.empty())
          {
            summary.log.add(summary.cycles.back().log);
            console.results << report_end(summary, settings, console.detail) << std::flush;
          }
        files.write_figures();
        if (finished)
          files.write_fields(finished->setup->domain, finished->fields, true);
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

      Simulation<dim> simulation;
      const Settings &settings;
      const Console  &console;
      Directory      &directory;
      Summary         summary;
      ResultFiles     files;

      /// The latest cycle, which is drawn if no other follows.
      std::shared_ptr<const Run<dim>> finished;
    };


    template <int dim>
    void
    check(const Settings &settings, const Processes &processes, const Console &console)
    {
      Simulation<dim> simulation(settings, processes);
      Summary         summary;
      introduce(simulation, console, summary);
      check_data(simulation.settings(), *simulation.setup());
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
