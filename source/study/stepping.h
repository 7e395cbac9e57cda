#pragma once

#include "analysis/answers.h"
#include "analysis/budget.h"
#include "base/stopwatch.h"
#include "solver/time_stepper.h"
#include "study/checkpoint.h"
#include "study/solve.h"

namespace fve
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


  /// One method on its way.
  template <int dim>
  struct Stepping
  {
    /// From the start, or with the solutions of a checkpoint.
    Stepping(const Settings   &settings,
             const Setup<dim> &setup,
             Method            method,
             unsigned int      refinements,
             const Checkpoint *earlier = nullptr);

    /// At the start and after each step. The main case comes last, as its Results may use the
    /// others'.
    void
    report(TimeObserver<dim> &observer);

    void
    step(double limit);

    void
    remember(Checkpoint &checkpoint) const;

    void
    resume(const Checkpoint &checkpoint);

    void
    finish(Solved<dim> &solved);

    double
    n_attempts() const;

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
} // namespace fve
