#include "analysis/budget.h"
#include "analysis/table_ranges.h"
#include "base/progress.h"
#include "base/stopwatch.h"
#include "base/threads.h"
#include "discretization/floating.h"
#include "discretization/initial_values.h"
#include "output/result_files.h"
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
    start(const Settings &settings, const Stage<dim> &stage, const Method method, Log &log)
    {
      Solution steady(method, settings.time.start);
      if (stage.domain.problem->starts_steady)
        {
          Constraints constraints = stage.constraints;
          remove_null_space(stage.domain, settings.time.start, constraints);
          Effort effort;
          steady = solve_steady(stage.domain, constraints, settings.solver, steady, effort, log);
        }
      return initial_values(stage.domain, steady, stage.constraints.boundary_range);
    }


    /// One method on its way.
    template <int dim>
    struct Run
    {
      Run(const Settings    &settings,
          const Stage<dim>  &stage,
          const Method       method,
          const unsigned int cycle)
        : method(method)
        , stepper(stage.domain,
                  stage.constraints,
                  settings.time,
                  cycle,
                  settings.solver,
                  start(settings, stage, method, log),
                  log)
        , budget(stage.domain, stage.probes, stepper)
      {
      }

      double
      n_attempts() const
      {
        return stepper.n_steps + stepper.n_rejected;
      }

      const Method     method;
      Log              log;
      Stopwatch        stopwatch;
      TimeStepper<dim> stepper;
      Budget<dim>      budget;
      History          history;
      double           seconds = stopwatch.lap();
    };


    template <int dim>
    CycleFields<dim>
    fields_of(const std::list<Run<dim>> &runs, const Domain<dim> &domain)
    {
      CycleFields<dim> fields;
      for (const Run<dim> &run : runs)
        fields.solutions.push_back(run.stepper.present.solution);
      if (domain.problem->exact)
        fields.exact.emplace(domain, fields.solutions[0].time, false);
      return fields;
    }
  } // namespace


  template <int dim>
  void
  solve_in_time(const Settings   &settings,
                const Stage<dim> &stage,
                const Cycle      &cycle,
                SolvedStage<dim> &solved)
  {
    const auto write_step = [&](const Run<dim> &run) {
      if (cycle.files)
        cycle.files->write_step(run.method, run.budget.moment);
    };

    std::list<Run<dim>> runs;
    for (const Method method : settings.methods)
      try_method(settings, method, solved.result, [&] {
        write_step(runs.emplace_back(settings, stage, method, cycle.index));
      });

    const TimeSettings &time = settings.time;
    Progress            progress("Stepping  ", runs.size() * (*time.end.value - time.start));
    const auto          advance = [&](Run<dim> &run, const double output_time) {
      for (run.stopwatch.lap(); run.stepper.present.time < output_time; write_step(run))
        {
          if (run.n_attempts() > 10 * runs.front().n_attempts() + 500)
            throw SolverFailure("It takes over ten times as many steps.");

          const double before = run.stepper.present.time;
          run.stepper.step(output_time);
          run.budget.update();
          if (run.method == settings.methods.front())
            check_table_ranges(stage.domain, run.stepper.present.solution, solved.result.log);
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
        if (cycle.files)
          cycle.files->write_time(stage.domain, fields_of(runs, stage.domain), output_time);
      }

    for (Run<dim> &run : runs)
      {
        run.history.steps          = run.stepper.n_steps;
        run.history.rejected_steps = run.stepper.n_rejected;
        record(run.method, run.stepper.effort(), run.seconds, run.log, solved.result);
        solved.result.methods[run.method].history = std::move(run.history);
        solved.fields.solutions.push_back(std::move(run.stepper.present.solution));
      }
  }


  template void
  solve_in_time(const Settings &, const Stage<2> &, const Cycle &, SolvedStage<2> &);
  template void
  solve_in_time(const Settings &, const Stage<3> &, const Cycle &, SolvedStage<3> &);
} // namespace fve
