#pragma once

#include <fve/solver/effort.h>

namespace fve
{
  /// Steps one method through time, by TR-BDF2 or by backward Euler. Over each step, a node's
  /// content grows by a weighted sum of what the flows bring at the step's start, middle and end.
  /// Everything is collective.
  template <int dim>
  class TimeStepper
  {
  public:
    /// Keeps the references. The initial solution need not have its Dirichlet values. With each
    /// refinement the error in time falls fourfold, as the mesh's does, or the steps are halved.
    TimeStepper(const Domain<dim>    &domain,
                Constraints           constraints,
                TimeSettings          settings,
                unsigned int          refinements,
                const SolverSettings &solver_settings,
                Solution              initial,
                Log                  &log);

    TimeStepper(const TimeStepper &) = delete;

    /// Takes one step, which ends at `limit` or before. Throws a RunError if none is short enough.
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
      /// The solution's own time is a few units of rounding earlier, so that at a switch it has the
      /// data that led there.
      double   time = 0;
      Solution solution;

      /// The stage within the step, if it has one; and the time that each of the three stands for.
      std::optional<Solution> middle;
      std::array<double, 3>   weights{};

      /// At each node: the content, and the rate at which it grows.
      Array<double> content, gain;

      /// Of the deviations; and what the data allow them, if that is known.
      Range range, bounds;
    };

    State present;

    unsigned int n_steps = 0, n_rejected = 0;

  private:
    struct Span
    {
      double length = 0, end = 0;

      /// Whether it ends at a switch or at the limit, and whether the data jump there.
      bool lands = true, jumps = false;
    };

    /// To the next switch, or to the limit.
    Span
    way_to_landing(double limit) const;

    /// The proposed step, fitted to that way.
    Span
    choose_span(double limit) const;

    /// The next state and its error over the tolerance. Nothing if a stage does not converge.
    std::optional<std::pair<State, double>>
    attempt(const Span &span, unsigned int order);

    std::optional<State>
    backward_euler(const Span &span, Array<double> &error);

    std::optional<State>
    tr_bdf2(const Span &span, Array<double> &error);

    /// Solves content = known + weight × gain. `middle` is the step's earlier stage, if any.
    std::optional<State>
    solve_stage(double time, double weight, Array<double> known, const Solution *middle = nullptr);

    /// Takes the present solution, just before the next state replaces it.
    void
    remember_present(const State &next, bool jumps);

    /// The latest solutions since the last jump, from which a guess is extrapolated.
    std::vector<const Solution *>
    trail(const Solution *middle) const;

    /// By the polynomial through a trail, with the Dirichlet values of that time.
    Solution
    guess_at(double time, const std::vector<const Solution *> &trail);

    /// Just after the start or a jump.
    Array<double>
    gain_after_jump();

    /// Of all the deviations up to that state.
    Range
    range_with(const State &next) const;

    /// How far the state lies beyond the present values and the data's bounds, over the range.
    double
    relative_overshoot(const State &next) const;

    double
    resolution(double time) const;

    const Domain<dim> &domain;
    Constraints        constraints;
    const TimeSettings settings;
    const unsigned int refinements;
    const double       solver_tolerance;
    Log               &log;
    Equations<dim>     equations;
    LinearSolver<dim>  solver;

    /// Those at the ends of the steps before the present one, the latest first.
    std::vector<Solution> earlier;

    double last_landing = settings.start;
    double proposal     = HUGE_VAL;
    double last_length  = 0;
    bool   has_jumped   = true;

    /// Of all the deviations so far, by which errors are measured.
    Range seen;

    /// A solution that starts flat has no scale but the one that a longer, rejected step found.
    struct
    {
      double width = 0, until = -HUGE_VAL;
    } foreseen;

    /// Why the latest stage did not converge.
    std::string failure;
  };
} // namespace fve
