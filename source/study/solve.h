#pragma once

#include "output/drawings.h"
#include "solver/discrete_case.h"
#include "solver/effort.h"
#include "study/setup.h"

namespace fve
{
  struct Checkpoint;


  /// Is told how a run in time goes. Every call is collective.
  template <int dim>
  class TimeObserver
  {
  public:
    virtual ~TimeObserver() = default;

    /// At the start, and after each step, for each case that has a name.
    virtual void
    after_step(unsigned int /*number*/, Method /*method*/, const Moment & /*moment*/)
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

    /// That one fits, and is needed no more. The cases' moments have the names of the figures.
    virtual void
    resume(const std::map<unsigned int, Moment> & /*starts*/)
    {
    }
  };


  template <int dim>
  struct Solved
  {
    CycleResult      result;
    CycleFields<dim> fields;
  };


  /// For the steady states: by case, and in the order of the methods. Any may be missing from the
  /// end.
  using Guesses = std::vector<std::vector<Solution>>;

  /// Solves and analyses with each method. Each of the mesh's `refinements` also refines the steps
  /// in time.  Collective.
  template <int dim>
  Solved<dim>
  solve_and_analyse(const Settings    &settings,
                    const Setup<dim>  &setup,
                    unsigned int       refinements,
                    Guesses            guesses,
                    TimeObserver<dim> &observer);

  /// Notes what a method's solutions took, and passes on what their solvers said. The main case has
  /// the seconds that the others have not.
  void
  record(Method                     method,
         const DiscreteCases       &cases,
         const std::vector<Effort> &efforts,
         double                     seconds,
         CycleResult               &cycle);
} // namespace fve
