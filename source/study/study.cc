#include "base/interrupt.h"
#include "base/stopwatch.h"
#include "formats/text.h"
#include "output/result_files.h"
#include "study/cases.h"
#include "study/checkpoint.h"
#include "study/cycles.h"
#include "study/search.h"
#include "study/sensitivities.h"
#include "study/study.h"

#include <fmt/format.h>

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
        if (settings.output.resumes)
          directory.processes.fail_together([&] {
            const std::string file = directory.path / checkpoint_name;
            if (!std::filesystem::exists(file))
              Origin{file, ""}.refuse("there is no checkpoint to go on from.\n  Name the earlier "
                                      "run's directory with --output, or start without --resume.");
            pending = parse_checkpoint(read_file(file, {"--resume", ""}), file);
          });
      }

      Summary
      run()
      {
        introduce(simulation, console, summary);

        defer_interrupts();
        try
          {
            run_cycles(simulation, summary, *this);
            if (pending)
              pending->origin.refuse(fmt::format(
                "it belongs to another mesh: it is of cycle {}, which this case does not reach.",
                pending->cycle));
            Trials trials(settings, directory.processes);
            find_sensitivities(trials, summary);
          }
        catch (const InputError &)
          {
            // A finer mesh or a later time can meet a fault in the data that the first one missed.
            if (files.has_advanced())
              save_what_is_finished();
            else if (!pending)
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
      after_step(const unsigned int number, const Method method, const Moment &moment) override
      {
        pending ? check_interrupt(directory.processes) : files.write_step(number, method, moment);
      }

      void
      at_output_time(const Domain<dim>      &domain,
                     const CycleFields<dim> &fields,
                     const double            time) override
      {
        if (!pending)
          files.write_time(domain, fields, time);
      }

      /// Where output times come thick and fast, checkpoints take a twentieth of the run at most.
      void
      offer_checkpoint(const std::function<Checkpoint()> &make, const double time) override
      {
        seconds_to_wait -= stopwatch.lap();
        if (pending || (directory.processes.any(seconds_to_wait > 0) &&
                        time != settings.time.start && time != settings.time.end.value))
          return;

        const Uninterrupted uninterrupted;
        Checkpoint          checkpoint = make();
        checkpoint.cycle               = summary.cycles.size();
        checkpoint.files               = files.remember();
        directory.write(checkpoint_name,
                        [&](std::ostream &out) { write_checkpoint(out, checkpoint); });
        seconds_to_wait = 20 * stopwatch.lap();
      }

      Checkpoint *
      checkpoint_to_resume() override
      {
        return pending && pending->cycle == summary.cycles.size() ? &*pending : nullptr;
      }

      void
      resume(const std::map<unsigned int, Moment> &starts) override
      {
        files.resume(pending->files, starts);
        pending.reset();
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
        if (pending)
          return;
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
        if (pending)
          return;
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

      /// Until the run has come to it, nothing is written. The cycles before its own are solved
      /// again.
      std::optional<Checkpoint> pending;
      Stopwatch                 stopwatch;
      double                    seconds_to_wait = 0;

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
    if (given.output.resumes && !given.time.end.value)
      Origin{"--resume", ""}.refuse(
        "only a run in time can be resumed.\n  Set Time/End, or leave this out.");
    if (given.output.resumes && !(given.questions.sweeps.empty() && given.questions.fits.empty()))
      Origin{"--resume", ""}.refuse("a sweep or a fit cannot be resumed.\n  Leave this out.");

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
