#pragma once

#include "solver/case_in_time.h"
#include "solver/steady.h"
#include "solver/step_error.h"

namespace fve
{
  /// A case that has a content. Its errors decide the length of the steps.
  class StoringCase : public CaseInTime
  {
  public:
    /// Keeps the references.
    StoringCase(DiscreteCase &one, const TimeSettings &settings);

    Task
    prepare(double time) override;

    Task
    start(double time, const Solution *initial) override;

    Task
    resume(const Memory *memory) override;

    void
    begin() override;

    void
    open_step(double halfway) override;

    Task
    pose(const Stage &stage, const State *middle) override;

    State
    conclude(const Stage &stage) override;

    void
    complete_ends(State &start, State &end, double length) override;

    void
    accept(State next, const std::array<double, 3> &weights, bool is_smooth) override;

    double
    total_content() const override;

    Effort
    effort() const override;

    Memory
    remember() const override;

    /// The changes of the step's weights times the gains at its stages.
    Array<double>
    error_of_gains(const State                 &next,
                   const State                 *middle,
                   const std::array<double, 3> &changes) const;

    /// The step's own matrix turns that into an error of u, and damps its stiff part.
    Array<double>
    response_to(const Array<double> &gains);

    /// These two are 1 at the Tolerance.
    double
    error_of_values(const Array<double> &response, const State &next);

    double
    error_of_flows(const State                 &next,
                   const std::array<double, 3> &weights,
                   const std::array<double, 3> &changes) const;

    /// How far the state lies beyond the present values and the data's bounds, over the range.
    double
    relative_overshoot(const State &next) const;

    /// Of all the deviations up to that state.
    Range
    range_with(const State &next) const;

    bool
    is_flat() const;

    /// Refuses a content that falls with u just beyond the present values.
    void
    check_content_nearby();

    /// A flat start has no range by which to measure errors. These stand in for it: one that it is
    /// foreseen to reach, and one that a longer, rejected step has reached.
    double foreseen_width = 0;
    struct
    {
      double width = 0, until = -HUGE_VAL;
    } glimpsed;

  private:
    Task
    task_for(std::function<void(double)> solve, bool is_given);

    void
    renew_dirichlet_values();

    /// Gives the solution the flows that go with its given values, where they fill the nodes at
    /// these rates. A Dirichlet node's rate is zero if there are none.
    void
    complete_given(const Array<double> *rates);

    void
    solve_stage(const Stage &stage, const State *middle, double tolerance);

    /// At each node, with the present values and data, but for this state of the Flow's case.
    Array<double>
    capacities_with(const SharedHandover &flow) const;

    /// What the growing capacity takes up, at each node.
    static Array<double>
    retained_by(const Solution &solution, const Array<double> &capacity_rate);

    /// Gives the state's solution the sum of that.
    void
    note_retained(State &state) const;

    /// The latest solutions since the last jump, from which a guess is extrapolated.
    std::vector<const Solution *>
    history(const State *middle) const;

    /// What passes each boundary in the step to this state, without the signs.
    std::vector<double>
    passed_until(const State &next, const std::array<double, 3> &weights) const;

    DiscreteCase         &one;
    const Discretization &discretization;
    const Problem        &problem;
    const TimeSettings   &settings;
    Constraints           constraints;
    Equations             equations;
    LinearSolver          solver;
    StepError             errors;

    /// Only until the run has begun.
    std::unique_ptr<SteadyState> steady;

    /// That of the latest task.
    State trial;

    /// For Discretization::check_content.
    std::vector<Range> checked_ranges;

    /// Those at the ends of the steps before the present one, the latest first; and whether the
    /// last had a stage after its start.
    std::vector<Solution> earlier;
    bool                  has_middle = false;

    /// Those of the present step.
    std::optional<Solution> tests;
    Array<double>           first_capacities;
  };
} // namespace fve
