#include "analysis/solution_checks.h"
#include "base/progress.h"
#include "study/comparison.h"
#include "study/stepping.h"
#include "study/transient.h"

#include <fmt/format.h>

#include <list>

namespace fve
{
  namespace
  {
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
            check_solution(setup.of_case(c).domain,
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
