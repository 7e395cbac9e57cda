#pragma once

#include "study/simulation.h"

namespace fve
{
  /// Is told how the cycles go. Every call is collective.
  template <int dim>
  class Observer : public TimeObserver<dim>
  {
  public:
    /// The run has joined the summary.
    virtual void
    after_cycle(const std::shared_ptr<const Run<dim>> & /*run*/)
    {
    }

    /// It is not the last.
    virtual void
    before_next_cycle()
    {
    }
  };


  /// Gives the summary what was understood of the case, and what is to be said of it. Collective.
  template <int dim>
  void
  introduce(Simulation<dim> &simulation, Summary &summary);

  /// Runs and refines until the plan is done. The summary has each cycle as soon as it is finished.
  /// Collective.
  template <int dim>
  void
  run_cycles(Simulation<dim> &simulation, Summary &summary, Observer<dim> &observer);


} // namespace fve
