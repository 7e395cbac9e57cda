#include "analysis/answers.h"
#include "analysis/budget.h"
#include "analysis/quantities.h"
#include "analysis/table_ranges.h"
#include "base/progress.h"
#include "base/stopwatch.h"
#include "discretization/floating.h"
#include "discretization/initial_values.h"
#include "solver/periodic_start.h"
#include "solver/steady.h"
#include "study/checkpoint.h"
#include "study/comparison.h"
#include "study/transient.h"

#include <fmt/format.h>

#include <list>

namespace fve
{
  namespace
  {
    template <int dim>
    Solution
    start(const Settings       &settings,
          const Setup<dim>     &setup,
          const Discretization &discretization,
          const unsigned int    refinements,
          Log                  &log)
    {
      Solution steady(discretization.method, settings.time.start);
      if (setup.domain.problem->starts_steady)
        {
          Constraints constraints = setup.constraints;
          remove_null_space(setup.domain, settings.time.start, constraints);
          Effort effort;
          steady = solve_steady(discretization, constraints, settings.solver, steady, effort, log);
        }
      Solution initial = initial_values(setup.domain, steady, setup.constraints.boundary_range);
      if (!settings.time.starts_periodic)
        return initial;
      return find_periodic_start(discretization,
                                 setup.constraints,
                                 settings.time,
                                 refinements,
                                 settings.solver,
                                 std::move(initial),
                                 log);
    }


    /// One method on its way.
    template <int dim>
    struct Stepping
    {
      /// From the start, or with the solution of a checkpoint's run.
      Stepping(const Settings        &settings,
               const Setup<dim>      &setup,
               const Method           method,
               const unsigned int     refinements,
               const Checkpoint::Run *earlier = nullptr)
        : method(method)
        , discretization(discretize(setup.domain, method))
        , stepper(*discretization,
                  setup.constraints,
                  settings.time,
                  refinements,
                  settings.solver,
                  earlier != nullptr ? earlier->stepper.solution(method) :
                                       start(settings, setup, *discretization, refinements, log),
                  log)
        , budget(setup.domain, setup.probes, stepper)
        , recorder(settings)
      {
      }

      Checkpoint::Run
      remember() const
      {
        return {stepper.remember(),
                {0, 0, history.moments, recorder.peaks},
                recorder.computed,
                log.notes(),
                log.warnings()};
      }

      void
      resume(const Checkpoint::Run &earlier, const bool have_data_changed)
      {
        stepper.resume(earlier.stepper, have_data_changed);
        budget.resume(earlier.history.moments.back());
        history           = earlier.history;
        recorder.peaks    = earlier.history.peaks;
        recorder.computed = earlier.computed;
        for (const std::string &note : earlier.notes)
          log.note(note);
        for (const std::string &warning : earlier.warnings)
          log.warn(warning);
      }

      double
      n_attempts() const
      {
        return stepper.n_steps + stepper.n_rejected;
      }

      const Method                          method;
      Log                                   log;
      Stopwatch                             stopwatch;
      std::unique_ptr<const Discretization> discretization;
      TimeStepper                           stepper;
      Budget<dim>                           budget;
      Recorder                              recorder;
      History                               history;
      double                                seconds = stopwatch.lap();
    };


    template <int dim>
    CycleFields<dim>
    fields_of(const std::list<Stepping<dim>> &runs, const Domain<dim> &domain)
    {
      CycleFields<dim> fields;
      for (const Stepping<dim> &run : runs)
        fields.solutions.push_back(run.stepper.present.solution);
      if (domain.problem->exact)
        fields.exact.emplace(domain, fields.solutions[0].time, false);
      return fields;
    }


    template <int dim>
    Checkpoint
    make_checkpoint(const Settings                 &settings,
                    const std::list<Stepping<dim>> &runs,
                    const Grid<dim>                &grid,
                    const Log                      &log)
    {
      Checkpoint checkpoint;
      checkpoint.start    = settings.time.start;
      checkpoint.posed    = settings.posed;
      checkpoint.warnings = log.warnings();
      for (const Stepping<dim> &run : runs)
        checkpoint.runs[run.method] = run.remember();
      checkpoint.collect(grid);
      return checkpoint;
    }


    void
    refuse_other_run(const Settings &settings, const Checkpoint &checkpoint)
    {
      const auto refuse = [&](const std::string &cause) {
        checkpoint.origin.refuse(
          cause + ".\n  Resume the case that wrote it, or run this one without --resume.");
      };
      std::vector<Method> methods;
      methods.reserve(checkpoint.files.histories.size());
      for (const auto &entry : checkpoint.files.histories)
        methods.push_back(entry.first);
      if (methods != settings.methods)
        refuse("it is of a run with other Methods");
      if (checkpoint.start != settings.time.start)
        refuse(fmt::format("it is of a run that starts at t = {}", checkpoint.start));

      const Checkpoint::Run &run = checkpoint.runs.at(methods.front());
      if (run.stepper.time > settings.time.end.value)
        refuse(fmt::format("it is at t = {}, which is after Time/End", run.stepper.time));
      const std::vector<ObservationSettings> &observations = settings.questions.observations;
      if (!std::equal(observations.begin(),
                      observations.end(),
                      run.computed.begin(),
                      run.computed.end(),
                      [](const ObservationSettings &now, const std::vector<double> &computed) {
                        return computed.size() <= now.measurements.size();
                      }))
        refuse("it is of a run with other Observations");
    }


    /// Returns the checkpoint's time.
    template <int dim>
    double
    resume(const Settings           &settings,
           const Setup<dim>         &setup,
           const unsigned int        refinements,
           TimeObserver<dim>        &observer,
           std::list<Stepping<dim>> &runs,
           Log                      &log)
    {
      Checkpoint &stored = *observer.checkpoint_to_resume();
      refuse_other_run(settings, stored);
      stored.distribute(setup.domain.grid);
      const Checkpoint checkpoint = stored;
      for (const auto &[method, earlier] : checkpoint.runs)
        runs.emplace_back(settings, setup, method, refinements, &earlier);

      Moment start = runs.front().budget.moment;
      start.date   = settings.time.clock.date_at(start.time);
      for (const ResultSettings &result : settings.questions.results)
        start.results.push_back({result.name, 0});
      observer.resume(start);

      for (Stepping<dim> &run : runs)
        run.resume(checkpoint.runs.at(run.method), checkpoint.posed != settings.posed);
      for (const std::string &warning : checkpoint.warnings)
        log.warn(warning);

      const double time = runs.front().stepper.present.time;
      log.note(fmt::format("The run goes on from t = {:.10g}.", time));
      return time;
    }
  } // namespace


  template <int dim>
  void
  solve_in_time(const Settings    &settings,
                const Setup<dim>  &setup,
                const unsigned int refinements,
                TimeObserver<dim> &observer,
                Solved<dim>       &solved)
  {
    const auto report_step = [&](Stepping<dim> &run) {
      const Questions &questions = settings.questions;
      Moment          &moment    = run.budget.moment;
      moment.date                = settings.time.clock.date_at(moment.time);
      run.recorder.record(read_quantities(questions.quantities,
                                          setup.domain,
                                          setup.constraints,
                                          run.stepper.present.solution,
                                          take_points(questions, moment.probes),
                                          &moment),
                          moment);
      observer.after_step(run.method, moment);
    };

    std::list<Stepping<dim>> runs;
    std::optional<double>    done;
    if (observer.checkpoint_to_resume() != nullptr)
      done = resume(settings, setup, refinements, observer, runs, solved.result.log);
    else
      for (const Method method : settings.methods)
        try_method(settings, method, solved.result, [&] {
          report_step(runs.emplace_back(settings, setup, method, refinements));
        });

    const TimeSettings &time = settings.time;
    Progress   progress("Stepping  ", runs.size() * (*time.end.value - done.value_or(time.start)));
    const auto advance = [&](Stepping<dim> &run, const double output_time) {
      for (run.stopwatch.lap(); run.stepper.present.time < output_time; report_step(run))
        {
          if (run.n_attempts() > 10 * runs.front().n_attempts() + 500)
            throw SolverFailure("It takes over ten times as many steps.");

          const double before = run.stepper.present.time;
          run.stepper.step(run.recorder.limit(output_time));
          run.budget.update();
          if (run.method == settings.methods.front())
            check_table_ranges(setup.domain, run.stepper.present.solution, solved.result.log);
          progress.advance(run.stepper.present.time - before,
                           fmt::format("t = {:<12.6g}", run.stepper.present.time));
        }
      run.seconds += run.stopwatch.lap();
      run.history.moments.push_back(run.budget.moment);
    };
    for (const double output_time : time.output_times)
      {
        // Another End may give a time that only rounding parts from the checkpoint's.
        if (done && output_time <= *done + 1e-14 * std::abs(*done))
          continue;

        for (auto run = runs.begin(); run != runs.end();)
          run =
            try_method(settings, run->method, solved.result, [&] { advance(*run, output_time); }) ?
              std::next(run) :
              runs.erase(run);
        observer.at_output_time(setup.domain, fields_of(runs, setup.domain), output_time);
        observer.offer_checkpoint(
          [&] { return make_checkpoint(settings, runs, setup.domain.grid, solved.result.log); },
          output_time);
      }

    for (Stepping<dim> &run : runs)
      {
        run.history.steps          = run.stepper.n_steps;
        run.history.rejected_steps = run.stepper.n_rejected;
        run.history.peaks          = run.recorder.peaks;
        record(run.method, run.stepper.effort(), run.seconds, run.log, solved.result);
        solved.result.methods[run.method].history  = std::move(run.history);
        solved.result.methods[run.method].computed = run.recorder.computed;
        solved.fields.solutions.push_back(std::move(run.stepper.present.solution));
      }
  }


  template void
  solve_in_time(const Settings &, const Setup<2> &, unsigned int, TimeObserver<2> &, Solved<2> &);
  template void
  solve_in_time(const Settings &, const Setup<3> &, unsigned int, TimeObserver<3> &, Solved<3> &);
} // namespace fve
