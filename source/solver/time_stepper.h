#pragma once

#include "solver/effort.h"
#include "solver/schedule.h"
#include "solver/step_error.h"

namespace fve
{
  /// Steps one method through time, by TR-BDF2, backward Euler or the theta scheme. Over each step,
  /// a node's content grows by a weighted sum of what the flows bring at the step's start, middle
  /// and end. Everything is collective.
  class TimeStepper
  {
  public:
    /// Keeps the references. The initial solution need not have its Dirichlet values. With each
    /// refinement the error in time falls fourfold, as the mesh's does, or the steps are halved.
    TimeStepper(const Discretization &discretization,
                Constraints           constraints,
                TimeSettings          settings,
                unsigned int          refinements,
                const SolverSettings &solver_settings,
                Solution              initial,
                Log                  &log);

    TimeStepper(const TimeStepper &) = delete;

    /// Takes one step, which ends at `limit` or before. Throws a SolverFailure if none is short
    /// enough.
    void
    step(double limit);

    /// ∫s
    double
    total_content() const;

    Effort
    effort() const
    {
      return effort_of(equations, solver);
    }

    /// The state at the end of a step.
    struct State
    {
      /// At a switch, the solution's own time is a few units of rounding earlier, so that it has
      /// the data that led there.
      double   time = 0;
      Solution solution;

      /// The stage within the step, if it has one; and the time that each of the three stands for.
      /// The theta scheme's is at the start, whose flows it finds anew.
      std::optional<Solution> middle;
      std::array<double, 3>   weights{};

      /// At each node: the content, and the rate at which it grows.
      Array<double> content, gain;

      /// What enforces the bounds comes and goes with each stage, and is no error of the step. This
      /// is the gain without it, or empty if that is the same.
      Array<double> smooth_gain;

      const Array<double> &
      unenforced_gain() const
      {
        return smooth_gain.empty() ? gain : smooth_gain;
      }

      /// Of the deviations; and what the data allow them, if that is known.
      Range range, bounds;

      /// Of a chosen step, over the tolerance.
      double error = 0;
    };

    State present;

    unsigned int n_steps = 0, n_rejected = 0;

    /// All that it needs to go on from a breakpoint.
    struct Memory
    {
      double              time = 0, time_of_data = 0, elapsed = 0;
      double              baseline = 0, scale = 0, switch_width = 0;
      double              proposal = 0, last_error_constant = 0, foreseen_width = 0;
      bool                has_jumped = true, follows_startup = false;
      unsigned int        n_steps = 0, n_rejected = 0;
      Range               seen, bounds;
      std::vector<double> outflows, passed;

      /// The values, the gain with and without what enforces the bounds, and the peaks.
      std::array<Array<double>, 4> nodal;

      Solution
      solution(Method method) const;
    };

    Memory
    remember() const;

    /// Before any step, and from the memory's own solution. Data that have changed are a jump.
    void
    resume(const Memory &memory, bool have_data_changed);

  private:
    using Span = Schedule::Span;

    /// Nothing if a stage does not converge, or the step is too long for a growth.
    std::optional<State>
    attempt(const Span &span, unsigned int order);

    std::optional<State>
    backward_euler(const Span &span);

    std::optional<State>
    tr_bdf2(const Span &span);

    std::optional<State>
    theta_scheme(const Span &span);

    /// Solves content = known + weight × gain at this moment of the span. `middle` is the step's
    /// earlier stage, if any.
    std::optional<State>
    solve_stage(const Span     &span,
                double          elapsed,
                double          weight,
                Array<double>   known,
                const Solution *middle = nullptr);

    /// Compares the step with one whose weights are more by `changes`, each over the last weight.
    void
    estimate_error(State &next, const std::array<double, 3> &changes, const State *middle);

    /// What passes each boundary in the step to this state, without the signs.
    std::vector<double>
    passed_until(const State &next) const;

    /// The length of the step after one with this error.
    double
    propose(const Span &span, double error, unsigned int order);

    void
    accept(const Span &span, State next);

    /// Throws if the steps have shrunk to nothing, or the iteration keeps them from getting on.
    void
    check_progress(bool has_converged);

    /// The latest solutions since the last jump, from which a guess is extrapolated.
    std::vector<const Solution *>
    history(const Solution *middle) const;

    /// By the polynomial through a history, with the Dirichlet values of that time.
    Solution
    guess_at(const Span &span, double elapsed, const std::vector<const Solution *> &history);

    /// Just after the start or a jump.
    Array<double>
    gain_after_jump(const Span &span);

    /// Tries the data's greatest changes on a flat start, to learn what range u will have.
    void
    foresee();

    /// Of all the deviations up to that state.
    Range
    range_with(const State &next) const;

    /// How far the state lies beyond the present values and the data's bounds, over the range.
    double
    relative_overshoot(const State &next) const;

    const Discretization &discretization;
    Constraints           constraints;
    const TimeSettings    settings;
    const double          solver_tolerance;
    Log                  &log;
    Equations             equations;
    LinearSolver          solver;
    Schedule              schedule;
    StepError             errors;

    /// For Discretization::check_content.
    std::vector<Range> checked_ranges;

    /// Those at the ends of the steps before the present one, the latest first.
    std::vector<Solution> earlier;

    double proposal = HUGE_VAL;

    /// Whether the data have jumped at the end of the last step, and at its start.
    bool has_jumped = true, follows_startup = false;

    /// The last step's error over the power of its length.
    double last_error_constant = 0;

    /// A flat start has no range by which to measure errors. These stand in for it: that which
    /// `foresee` finds, and that which a longer, rejected step has reached.
    double foreseen_width = 0;
    struct
    {
      double width = 0, until = -HUGE_VAL;
    } glimpsed;

    /// Why the latest stage failed, how many have, and how far the run was some failures ago.
    std::string  failure;
    unsigned int n_failures       = 0;
    double       earlier_progress = 0;
  };
} // namespace fve
