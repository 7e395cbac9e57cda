#include "base/interrupt.h"
#include "output/result_files.h"
#include "study/cycles.h"
#include "study/search.h"
#include "study/sensitivities.h"
#include "study/study.h"

namespace fve
{
  namespace
  {
    /// Says what was understood.
    template <int dim>
    void
    introduce(Simulation<dim> &simulation, const Console &console, Summary &summary)
    {
      introduce(simulation, summary);
      console.results << summary.description << std::flush;
      const Log found = std::exchange(summary.log, Log(console.results, console.warnings));
      summary.log.add(found);
    }


    /// Runs the cycles, and reports and writes as they go.
    template <int dim>
    class Study : public Observer<dim>
    {
    public:
      /// `search` has what a sweep or a fit has found before.
      Study(const Settings &given,
            Directory      &directory,
            const Console  &console,
            const Summary  &search)
        : simulation(given, directory.processes)
        , settings(simulation.settings())
        , console(console)
        , directory(directory)
        , files(settings, directory, summary)
      {
        summary.sweep = search.sweep;
        summary.fit   = search.fit;
      }

      Summary
      run()
      {
        introduce(simulation, console, summary);

        defer_interrupts();
        try
          {
            run_cycles(simulation, summary, *this);
            Trials trials(settings, directory.processes);
            find_sensitivities(trials, summary);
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
            if (!summary.cycles.empty() || files.has_steps() || summary.fit ||
                !summary.sweep.empty())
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
    settings.amend([path = given.output.has_directory ?
                             given.output.directory :
                             directory_for_case(given.output.directory, given.inputs.front()),
                    text = given.effective_parameters](Settings &member) {
      member.output.directory     = path;
      member.effective_parameters = text;
    });

    Directory directory(settings.output.directory, processes);
    directory.claim(settings.inputs,
                    [&](const std::string &name) { return is_result(settings, name); });

    Summary summary;
    try
      {
        std::optional<Settings> shown = settings;
        if (!settings.questions.sweeps.empty() || !settings.questions.fits.empty())
          {
            shown.reset();
            if (const std::optional<Definitions> definitions =
                  search(settings, directory, console, summary))
              shown = settings.redefined(*definitions);
          }
        if (shown)
          summary = settings.dimension == 2 ? Study<2>(*shown, directory, console, summary).run() :
                                              Study<3>(*shown, directory, console, summary).run();
        directory.keep_new_results();
      }
    catch (const std::runtime_error &)
      {
        if (const auto earlier = directory.earlier_results())
          console.warnings << "The results of the last complete run are in " << earlier->string()
                           << '\n';
        throw;
      }
    fail_if_incomplete(summary);
    return summary;
  }


  void
  check_study(const Settings &settings, const Processes &processes, const Console &console)
  {
    (settings.dimension == 2 ? check<2> : check<3>)(settings, processes, console);
  }
} // namespace fve
