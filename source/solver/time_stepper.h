#pragma once

#include "solver/case_in_time.h"
#include "solver/coupling.h"
#include "solver/schedule.h"

namespace fve
{
  class StoringCase;


  /// Steps all cases of one method through time, by TR-BDF2, backward Euler or the theta scheme.
  /// Over each step, a node's content grows by a weighted sum of what the flows bring at the step's
  /// start, middle and end. All cases have the same stages and weights, so what one loses another
  /// gains. Everything is collective.
  class TimeStepper
  {
  public:
    /// Keeps the reference. `initial` is empty, or has each case's solution at the start; or null
    /// for one that is steady at each moment. With each refinement the error in time falls
    /// fourfold, as the mesh's does, or the steps are halved.
    TimeStepper(DiscreteCases                       &cases,
                TimeSettings                         settings,
                unsigned int                         refinements,
                const std::vector<const Solution *> &initial = {});

    TimeStepper(const TimeStepper &) = delete;

    /// Takes one step, which ends at `limit` or before. Throws a SolverFailure if none is short
    /// enough.
    void
    step(double limit);

    /// By the case's number.
    CaseInTime &
    operator[](const unsigned int number) const
    {
      return *members[number];
    }

    double time = 0;

    /// The time for which the start, the middle and the end of the latest step stand.
    std::array<double, 3> weights{};

    unsigned int n_steps = 0, n_rejected = 0;

    /// What it needs to go on from a breakpoint, besides its cases'.
    struct Memory
    {
      double       time = 0, proposal = 0, last_error_constant = 0;
      bool         has_jumped = true, follows_startup = false;
      unsigned int n_steps = 0, n_rejected = 0;
    };

    Memory
    remember() const;

    /// Before any step, and from the memories' own solutions. Data that have changed are a jump.
    void
    resume(const Memory                                  &memory,
           const std::vector<const CaseInTime::Memory *> &of_cases,
           bool                                           have_data_changed);

  private:
    using Span = Schedule::Span;

    /// One for each case.
    using States = std::vector<CaseInTime::State>;

    struct Step
    {
      States                states;
      std::array<double, 3> weights{};

      /// Of a chosen step, over the tolerance.
      double error = 0;
    };

    /// Solves the task that `pose(number)` gives for each case.
    void
    solve(const std::function<Task(unsigned int)> &pose);

    void
    begin();

    /// Nothing if a stage does not converge, or the step is too long for a growth.
    std::optional<Step>
    attempt(const Span &span, unsigned int order);

    std::optional<Step>
    backward_euler(const Span &span);

    std::optional<Step>
    tr_bdf2(const Span &span);

    std::optional<Step>
    theta_scheme(const Span &span);

    /// At this moment of the span, with the weights of a Stage.
    std::optional<States>
    solve_stage(const Span                  &span,
                double                       elapsed,
                const std::array<double, 3> &stage_weights,
                const States                *middle = nullptr);

    /// Compares the step with one whose weights are more by `changes`, each over the last weight.
    void
    estimate_error(Step &next, const std::array<double, 3> &changes, const States *middle);

    /// The length of the step after one with this error.
    double
    propose(const Span &span, double error, unsigned int order);

    void
    accept(const Span &span, Step next);

    /// Throws if the steps have shrunk to nothing, or the iteration keeps them from getting on.
    void
    check_progress(bool has_converged);

    /// Tries the data's greatest changes on a flat start, to learn what range u will have.
    void
    foresee();

    /// The greatest of any case.
    double
    relative_overshoot(const Step &next) const;

    DiscreteCases     &cases;
    const TimeSettings settings;
    Coupling           coupling;
    Schedule           schedule;

    std::vector<std::unique_ptr<CaseInTime>> members;

    /// Those that have a content, by their numbers.
    std::map<unsigned int, StoringCase *> storing;

    double proposal = HUGE_VAL;

    /// Whether the data have jumped at the end of the last step, and at its start.
    bool has_jumped = true, follows_startup = false;

    /// The last step's error over the power of its length, and the case that had the most.
    double       last_error_constant = 0;
    unsigned int worst               = 0;

    /// Why the latest stage failed, how many have, and how far the run was some failures ago.
    std::string  failure;
    unsigned int n_failures       = 0;
    double       earlier_progress = 0;
  };
} // namespace fve
