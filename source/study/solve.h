#pragma once

#include "output/drawings.h"
#include "study/setup.h"

namespace fve
{
  struct Checkpoint;
  struct Effort;

  /// Is told how a run in time goes. Every call is collective.
  template <int dim>
  class TimeObserver
  {
  public:
    virtual ~TimeObserver() = default;

    /// At the start, and after each step.
    virtual void
    after_step(Method /*method*/, const Moment & /*moment*/)
    {
    }

    virtual void
    at_output_time(const Domain<dim> & /*domain*/,
                   const CycleFields<dim> & /*fields*/,
                   double /*time*/)
    {
    }

    /// After that. `make` gives all of a checkpoint but its cycle and files.
    virtual void
    offer_checkpoint(const std::function<Checkpoint()> & /*make*/, double /*time*/)
    {
    }

    /// The one from which this mesh's run is to go on, if any.
    virtual Checkpoint *
    checkpoint_to_resume()
    {
      return nullptr;
    }

    /// That one fits, and is needed no more. The moment has the names of the figures.
    virtual void
    resume(const Moment & /*start*/)
    {
    }
  };


  template <int dim>
  struct Solved
  {
    CycleResult      result;
    CycleFields<dim> fields;
  };


  /// Solves and analyses with each method. Each of the mesh's `refinements` also refines the steps
  /// in time. There may be guesses for the steady states of some methods. Collective.
  template <int dim>
  Solved<dim>
  solve_and_analyse(const Settings       &settings,
                    const Setup<dim>     &setup,
                    unsigned int          refinements,
                    std::vector<Solution> guesses,
                    TimeObserver<dim>    &observer);

  /// Notes what a method's solution took, and passes on what its solvers said.
  void
  record(Method method, const Effort &effort, double seconds, const Log &log, CycleResult &result);
} // namespace fve
