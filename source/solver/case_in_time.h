#pragma once

#include "solver/discrete_case.h"
#include "solver/effort.h"

#include <optional>

namespace fve
{
  /// A moment of a step, at which all cases are solved.
  struct Stage
  {
    /// That whose data hold, and the time since the start.
    double time = 0, elapsed = 0;

    /// A node's content grows by what the flows bring at the step's start, in its middle and here,
    /// times these. If the last is zero, the stage is the step's start, with the data that follow
    /// it.
    std::array<double, 3> weights{};

    bool follows_jump = false, ends_step = false;
  };


  /// One case on its way through time. The TimeStepper chooses the stages, and has the tasks that
  /// they pose solved together with the other cases'. Everything is collective.
  class CaseInTime
  {
  public:
    /// The state at a stage.
    struct State
    {
      /// At a switch, its time is a few units of rounding off, so that it has the data that led
      /// there.
      Solution solution;

      /// At the end of a step: the stage within it, if it has one. The theta scheme's is at the
      /// start, whose flows it finds anew.
      std::optional<Solution> middle;

      /// At each node: the content, and the rate at which it grows.
      Array<double> content, gain;

      /// The rate at which the Flow's water makes the capacity grow. Empty unless it does.
      Array<double> capacity_rate;

      /// What that brings along is no error of the step. Nor is what enforces the bounds, which
      /// comes and goes with each stage. This is the gain without both, or empty if that is the
      /// same.
      Array<double> smooth_gain;

      const Array<double> &
      unenforced_gain() const
      {
        return smooth_gain.empty() ? gain : smooth_gain;
      }

      /// Of the deviations; and what the data allow them, if that is known.
      Range range, bounds;
    };

    /// All that it needs to go on from a breakpoint.
    struct Memory
    {
      double time_of_data = 0, elapsed = 0, baseline = 0, scale = 0, switch_width = 0,
             foreseen_width = 0;
      Range seen, bounds;

      std::vector<double> outflows, passed;

      /// The values. With a content also the gain with and without what is no error, the peaks, and
      /// any capacity rate.
      std::vector<Array<double>> nodal;

      Solution
      solution(Method method) const;
    };

    virtual ~CaseInTime() = default;

    // The start. A task's solution and equations are valid until the next is posed.

    /// The steady state, if the case starts from that. Otherwise as the next.
    virtual Task
    prepare(double time) = 0;

    /// From these values, or else from the case's own. They need not meet the Dirichlet values.
    virtual Task
    start(double time, const Solution *initial) = 0;

    /// After `start` and `begin`, from the memory's own solution. It may be null without a content.
    virtual Task
    resume(const Memory *memory) = 0;

    /// Makes the solution of one of those two the present state.
    virtual void
    begin() = 0;

    // A step.

    /// Before each attempt. `halfway` is the time of the data in its middle.
    virtual void
    open_step(double /*halfway*/)
    {
    }

    /// `middle` is the step's earlier stage, if any.
    virtual Task
    pose(const Stage &stage, const State *middle) = 0;

    /// Once that is solved. Throws a SolverFailure if the step is too long.
    virtual State
    conclude(const Stage &stage) = 0;

    /// For the theta scheme: gives the two ends of a step of this length their outflows.
    virtual void
    complete_ends(State & /*start*/, State & /*end*/, double /*length*/)
    {
    }

    /// With these weights. Unless it `is_smooth`, earlier steps say nothing of the next.
    virtual void
    accept(State next, const std::array<double, 3> & /*weights*/, bool /*is_smooth*/)
    {
      present = std::move(next);
    }

    /// ∫s
    virtual double
    total_content() const
    {
      return 0;
    }

    virtual Effort
    effort() const = 0;

    virtual Memory
    remember() const;

    State present;
  };


  /// For a case that is steady at each moment. Keeps the reference.
  std::unique_ptr<CaseInTime>
  make_quasi_steady_case(DiscreteCase &one);
} // namespace fve
