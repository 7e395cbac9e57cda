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
#include "study/cases.h"
#include "study/checkpoint.h"
#include "study/comparison.h"
#include "study/transient.h"

#include <fmt/format.h>

#include <list>

namespace fve
{
  namespace
  {
    /// The figures of one case on its way.
    template <int dim>
    struct Track
    {
      Track(const Settings &settings, const Setup<dim> &setup, const TimeStepper &stepper)
        : budget(setup.domain, setup.probes, stepper, settings.number)
        , recorder(settings)
      {
      }

      Budget<dim> budget;
      Recorder    recorder;
      History     history;
    };


    std::vector<Solution>
    initial_solutions(const Settings    &settings,
                      DiscreteCases     &cases,
                      const unsigned int refinements)
    {
      const auto is_periodic = [](const DiscreteCase &one) { return one.starts_periodic; };
      return std::any_of(cases.begin(), cases.end(), is_periodic) ?
               find_periodic_start(cases, settings.time, refinements) :
               std::vector<Solution>();
    }


    /// A case without a name has none.
    std::vector<Solution>
    stored_solutions(const Settings      &settings,
                     const DiscreteCases &cases,
                     const Checkpoint    &checkpoint,
                     const Method         method)
    {
      const double          time = checkpoint.cases[0].runs.at(method).stepper.time_of_data;
      std::vector<Solution> solutions;
      for (unsigned int c = 0; c < cases.size(); ++c)
        if (const Checkpoint::Run *run = checkpoint.find(settings.of_case(c), method))
          solutions.push_back(run->stepper.solution(cases[c].discretization->method));
        else
          solutions.emplace_back(cases[c].discretization->method, time);
      return solutions;
    }


    /// One method on its way.
    template <int dim>
    struct Stepping
    {
      /// From the start, or with the solutions of a checkpoint.
      Stepping(const Settings    &settings,
               const Setup<dim>  &setup,
               const Method       method,
               const unsigned int refinements,
               const Checkpoint  *earlier = nullptr)
        : settings(settings)
        , setup(setup)
        , method(method)
        , cases(make_cases(settings, setup, method))
        , stepper(cases,
                  settings.time,
                  refinements,
                  pointers_to(earlier != nullptr ?
                                stored_solutions(settings, cases, *earlier, method) :
                                initial_solutions(settings, cases, refinements)))
      {
        for (unsigned int c = 0; c < cases.size(); ++c)
          if (!settings.of_case(c).name.empty())
            tracks.try_emplace(c, settings.of_case(c), setup.of_case(c), stepper);
      }

      /// At the start and after each step. The main case comes last, as its Results may use the
      /// others'.
      void
      report(TimeObserver<dim> &observer)
      {
        const auto result_of = [&](const CoupledItem &item) {
          return tracks.at(item.of_case).budget.moment.results[item.index].value;
        };
        for (unsigned int i = 1; i <= cases.size(); ++i)
          if (const unsigned int c = i % cases.size(); tracks.count(c) > 0)
            {
              const Questions  &questions = settings.of_case(c).questions;
              const Setup<dim> &its       = setup.of_case(c);
              Moment           &moment    = tracks.at(c).budget.moment;
              moment.date                 = settings.time.clock.date_at(moment.time);
              tracks.at(c).recorder.record(read_quantities(questions.quantities,
                                                           its.domain,
                                                           its.constraints,
                                                           stepper[c].present.solution,
                                                           take_points(questions, moment.probes),
                                                           &moment,
                                                           result_of),
                                           moment);
              observer.after_step(c, method, moment);
            }
      }

      void
      step(double limit)
      {
        const double output_time = limit;
        for (const auto &[c, track] : tracks)
          limit = std::min(limit, track.recorder.limit(output_time));
        stepper.step(limit);
        for (auto &[c, track] : tracks)
          track.budget.update();
      }

      void
      remember(Checkpoint &checkpoint) const
      {
        checkpoint.clocks[method] = stepper.remember();
        checkpoint.cases.resize(tracks.size());
        auto stored = checkpoint.cases.begin();
        for (const auto &[c, track] : tracks)
          {
            stored->name           = c > 0 ? settings.of_case(c).name : "";
            stored++->runs[method] = {stepper[c].remember(),
                                      {0, 0, track.history.moments, track.recorder.peaks},
                                      track.recorder.computed,
                                      cases[c].log.notes(),
                                      cases[c].log.warnings()};
          }
      }

      void
      resume(const Checkpoint &checkpoint)
      {
        std::vector<const CaseInTime::Memory *> memories(cases.size());
        for (const auto &[c, track] : tracks)
          memories[c] = &checkpoint.find(settings.of_case(c), method)->stepper;
        stepper.resume(checkpoint.clocks.at(method), memories, checkpoint.posed != settings.posed);

        for (auto &[c, track] : tracks)
          {
            const Checkpoint::Run &earlier = *checkpoint.find(settings.of_case(c), method);
            track.budget.resume(earlier.history.moments.back());
            track.history           = earlier.history;
            track.recorder.peaks    = earlier.history.peaks;
            track.recorder.computed = earlier.computed;
            for (const std::string &note : earlier.notes)
              cases[c].log.note(note);
            for (const std::string &warning : earlier.warnings)
              cases[c].log.warn(warning);
          }
      }

      void
      finish(Solved<dim> &solved)
      {
        std::vector<Effort> efforts;
        for (unsigned int c = 0; c < cases.size(); ++c)
          {
            efforts.push_back(stepper[c].effort());
            solved.fields.of_case(c).solutions.push_back(std::move(stepper[c].present.solution));
          }
        record(method, cases, efforts, seconds, solved.result);

        for (auto &[c, track] : tracks)
          {
            MethodResult &result = solved.result.of_case(c).methods[method];
            result.history       = {stepper.n_steps,
                                    stepper.n_rejected,
                                    std::move(track.history.moments),
                                    track.recorder.peaks};
            result.computed      = track.recorder.computed;
          }
      }

      double
      n_attempts() const
      {
        return stepper.n_steps + stepper.n_rejected;
      }

      const Settings   &settings;
      const Setup<dim> &setup;
      const Method      method;
      Stopwatch         stopwatch;
      DiscreteCases     cases;
      TimeStepper       stepper;

      /// By number, of the cases that have a name.
      std::map<unsigned int, Track<dim>> tracks;
      double                             seconds = stopwatch.lap();
    };


    /// `blank` has each case's name and domain.
    template <int dim>
    CycleFields<dim>
    fields_of(const std::list<Stepping<dim>> &runs, CycleFields<dim> blank)
    {
      for (const Stepping<dim> &run : runs)
        for (const auto &[c, track] : run.tracks)
          blank.of_case(c).solutions.push_back(run.stepper[c].present.solution);
      if (blank.domain->problem->exact)
        blank.exact.emplace(*blank.domain, blank.solutions[0].time, false);
      return blank;
    }


    template <int dim>
    Checkpoint
    make_checkpoint(const Settings &settings, const std::list<Stepping<dim>> &runs, const Log &log)
    {
      Checkpoint checkpoint;
      checkpoint.dimension = dim;
      checkpoint.start     = settings.time.start;
      checkpoint.posed     = settings.posed;
      checkpoint.warnings  = log.warnings();
      for (const Stepping<dim> &run : runs)
        run.remember(checkpoint);

      std::size_t index = 0;
      for (const auto &[c, track] : runs.front().tracks)
        checkpoint.collect(index++, runs.front().setup.of_case(c).domain.grid);
      return checkpoint;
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
      stored.refuse_unless_of(settings);
      for (unsigned int c = 0, index = 0; c < settings.n_cases(); ++c)
        if (!settings.of_case(c).name.empty())
          stored.distribute(index++, setup.of_case(c).domain.grid);

      const Checkpoint checkpoint = stored;
      for (const auto &[method, clock] : checkpoint.clocks)
        runs.emplace_back(settings, setup, method, refinements, &checkpoint);

      std::map<unsigned int, Moment> starts;
      for (const auto &[c, track] : runs.front().tracks)
        {
          Moment &start = starts[c] = track.budget.moment;
          start.date                = settings.time.clock.date_at(start.time);
          take_points(settings.of_case(c).questions, start.probes);
          for (const ResultSettings &result : settings.of_case(c).questions.results)
            start.results.push_back({result.name, 0});
        }
      observer.resume(starts);

      for (Stepping<dim> &run : runs)
        run.resume(checkpoint);
      for (const std::string &warning : checkpoint.warnings)
        log.warn(warning);

      const double time = runs.front().stepper.time;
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
    std::list<Stepping<dim>> runs;
    std::optional<double>    done;
    if (observer.checkpoint_to_resume() != nullptr)
      done = resume(settings, setup, refinements, observer, runs, solved.result.log);
    else
      for (const Method method : settings.methods)
        try_method(settings, method, solved.result, [&] {
          runs.emplace_back(settings, setup, method, refinements).report(observer);
        });

    const TimeSettings &time = settings.time;
    Progress   progress("Stepping  ", runs.size() * (*time.end.value - done.value_or(time.start)));
    const auto advance = [&](Stepping<dim> &run, const double output_time) {
      for (run.stopwatch.lap(); run.stepper.time < output_time; run.report(observer))
        {
          if (run.n_attempts() > 10 * runs.front().n_attempts() + 500)
            throw SolverFailure("It takes over ten times as many steps.");

          const double before = run.stepper.time;
          run.step(output_time);
          for (unsigned int c = 0; c < settings.n_cases() && run.method == settings.methods.front();
               ++c)
            check_table_ranges(setup.of_case(c).domain,
                               run.stepper[c].present.solution,
                               solved.result.of_case(c).log);
          progress.advance(run.stepper.time - before,
                           fmt::format("t = {:<12.6g}", run.stepper.time));
        }
      run.seconds += run.stopwatch.lap();
      for (auto &[c, track] : run.tracks)
        track.history.moments.push_back(track.budget.moment);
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
        observer.at_output_time(setup.domain, fields_of(runs, solved.fields), output_time);
        observer.offer_checkpoint(
          [&] { return make_checkpoint(settings, runs, solved.result.log); }, output_time);
      }

    for (Stepping<dim> &run : runs)
      run.finish(solved);
  }


  template void
  solve_in_time(const Settings &, const Setup<2> &, unsigned int, TimeObserver<2> &, Solved<2> &);
  template void
  solve_in_time(const Settings &, const Setup<3> &, unsigned int, TimeObserver<3> &, Solved<3> &);
} // namespace fve
