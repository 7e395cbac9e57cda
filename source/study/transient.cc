#include "analysis/answers.h"
#include "analysis/budget.h"
#include "analysis/quantities.h"
#include "analysis/table_ranges.h"
#include "base/progress.h"
#include "base/stopwatch.h"
#include "discretization/floating.h"
#include "discretization/initial_values.h"
#include "solver/steady.h"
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
      return initial_values(setup.domain, steady, setup.constraints.boundary_range);
    }


    /// One method on its way.
    template <int dim>
    struct Stepping
    {
      Stepping(const Settings    &settings,
               const Setup<dim>  &setup,
               const Method       method,
               const unsigned int refinements)
        : method(method)
        , discretization(discretize(setup.domain, method))
        , stepper(*discretization,
                  setup.constraints,
                  settings.time,
                  refinements,
                  settings.solver,
                  start(settings, setup, *discretization, log),
                  log)
        , budget(setup.domain, setup.probes, stepper)
        , recorder(settings)
      {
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
    for (const Method method : settings.methods)
      try_method(settings, method, solved.result, [&] {
        report_step(runs.emplace_back(settings, setup, method, refinements));
      });

    const TimeSettings &time = settings.time;
    Progress            progress("Stepping  ", runs.size() * (*time.end.value - time.start));
    const auto          advance = [&](Stepping<dim> &run, const double output_time) {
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
        for (auto run = runs.begin(); run != runs.end();)
          run =
            try_method(settings, run->method, solved.result, [&] { advance(*run, output_time); }) ?
              std::next(run) :
              runs.erase(run);
        observer.at_output_time(setup.domain, fields_of(runs, setup.domain), output_time);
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
