#include "base/vectors.h"
#include "solver/nonlinear.h"
#include "solver/stability.h"
#include "solver/storing_case.h"
#include "solver/value_bounds.h"

#include <algorithm>

namespace fve
{
  namespace
  {
    /// A parabola leaves a linear stage about one multigrid cycle to do.
    constexpr std::size_t longest_history = 3;

    /// By Lagrange's polynomial. It adds to the latest values, so those that stay are kept exactly.
    Array<double>
    extrapolate(std::vector<const Solution *> history, const double elapsed)
    {
      // After a far shorter step, the polynomial would only magnify the solver's errors.
      if (history.size() > 1 &&
          elapsed - history[0]->elapsed > 30 * (history[0]->elapsed - history[1]->elapsed))
        history.resize(1);
      if (history.size() > 2 &&
          elapsed - history[1]->elapsed > 30 * (history[1]->elapsed - history[2]->elapsed))
        history.resize(2);

      std::array<const double *, longest_history> values{};
      std::array<double, longest_history>         weights{};
      values.fill(history[0]->values.data());
      for (std::size_t i = 1; i < history.size(); ++i)
        {
          values[i]  = history[i]->values.data();
          weights[i] = 1;
          for (const Solution *other : history)
            if (other != history[i])
              weights[i] *= (elapsed - other->elapsed) / (history[i]->elapsed - other->elapsed);
        }

      return tabulate(history[0]->values.size(), [values, weights](const std::size_t node) {
        double value = values[0][node];
        for (std::size_t i = 1; i < longest_history; ++i)
          value += weights[i] * (values[i][node] - values[0][node]);
        return value;
      });
    }


    /// start + Σ weights × rates, of the step's start and its middle.
    Array<double>
    advanced(Array<double>        start,
             const Stage         &stage,
             const Array<double> &first,
             const Array<double> *middle)
    {
      if (stage.weights[0] != 0)
        add_multiple(stage.weights[0], first, start);
      if (middle != nullptr)
        add_multiple(stage.weights[1], *middle, start);
      return start;
    }
  } // namespace


  StoringCase::StoringCase(DiscreteCase &one, const TimeSettings &settings)
    : one(one)
    , discretization(*one.discretization)
    , problem(discretization.problem)
    , settings(settings)
    , constraints(*one.constraints)
    , equations(discretization, constraints)
    , solver(discretization.make_solver(constraints.kinds, one.solver, one.log))
    , errors(equations,
             settings.tolerance,
             std::clamp(one.solver.tolerance / settings.tolerance, 1e-6, 1.))
  {
    if (problem.is_a_flow && settings.theta.value_or(1) < 0.5)
      one.origin.refuse("a Flow that stores water needs a Time/Theta of 0.5 or more.\n  Raise it, "
                        "or leave it out.");
  }


  Task
  StoringCase::task_for(std::function<void(double)> solve, const bool is_given)
  {
    return {
      &trial.solution, std::move(solve), [this]() -> Equations & { return equations; }, is_given};
  }


  Task
  StoringCase::prepare(const double time)
  {
    if (!problem.starts_steady)
      return start(time, nullptr);
    steady = std::make_unique<SteadyState>(
      discretization, constraints, one.solver, Solution(discretization.method, time), one.log);
    return task_of(*steady);
  }


  Task
  StoringCase::start(const double time, const Solution *const initial)
  {
    if (steady && steady->constraints.is_floating && problem.needs_other_cases())
      problem.materials[0].initial_value.origin.refuse(
        "at Time/Start nothing fixes the level of the steady state.\n  Give the Initial value "
        "itself, or a Dirichlet or Robin condition that holds then.");
    if (steady)
      steady->warn();
    trial.solution = initial != nullptr ? *initial : Solution(discretization.method, time);
    return task_for(
      [this, initial](double) {
        Solution &solution = trial.solution;
        if (initial == nullptr)
          {
            Solution otherwise = steady ? steady->solution : Solution(discretization.method);
            static_cast<Surroundings &>(otherwise) = solution;
            solution = discretization.initial_values(otherwise, constraints.boundary_range);
          }
        trial.range = range_of(solution.values, discretization.nodes.processes());
        set_scale(trial.range, solution);
        equations.set_storage(1, zeros(solution.values.size()));
        equations.linearise(solution, Linearisation::fixed_point);
        trial.content = equations.content(solution);
        if (problem.content_follows_flow())
          trial.capacity_rate = zeros(solution.values.size());
        if (problem.is_a_flow)
          complete_given(nullptr);
      },
      true);
  }


  Task
  StoringCase::resume(const Memory *const memory)
  {
    trial             = present;
    trial.solution    = memory->solution(discretization.method);
    trial.gain        = memory->nodal[1];
    trial.smooth_gain = memory->nodal[2];
    trial.bounds      = memory->bounds;
    if (problem.content_follows_flow() && memory->nodal.size() > 4)
      trial.capacity_rate = memory->nodal[4];
    foreseen_width = memory->foreseen_width;
    errors.seen    = memory->seen;
    errors.peaks   = memory->nodal[3];
    errors.totals  = memory->passed;

    return task_for(
      [this, memory](double) {
        equations.linearise(trial.solution, Linearisation::fixed_point);
        trial.content       = equations.content(trial.solution);
        Array<double> rates = trial.gain;
        if (problem.content_follows_flow())
          add_multiple(-1, retained_by(trial.solution, trial.capacity_rate), rates);
        complete_given(&rates);
        trial.solution.outflows = memory->outflows;
      },
      true);
  }


  void
  StoringCase::complete_given(const Array<double> *const rates)
  {
    Array<double> residual = equations.gains(trial.solution);
    Array<double> growth   = rates != nullptr ? *rates : residual;
    for (const auto &[node, value] : constraints.dirichlet_values)
      growth[node] = rates != nullptr ? growth[node] : 0;
    add_multiple(-1, growth, residual);
    equations.complete(trial.solution, residual, std::move(growth));
  }


  void
  StoringCase::begin()
  {
    steady.reset();
    present = std::move(trial);
    trial   = State();
    errors.include(present.solution, {});
    discretization.check_content(present.solution, 0, checked_ranges);
    note_retained(present);
  }


  auto
  StoringCase::remember() const -> Memory
  {
    Memory              memory   = CaseInTime::remember();
    const bool          has_gain = present.solution.elapsed > 0;
    const Array<double> none = has_gain ? Array<double>() : zeros(present.solution.values.size());
    memory.foreseen_width    = foreseen_width;
    memory.seen              = errors.seen;
    memory.passed            = errors.totals;
    memory.nodal.insert(
      memory.nodal.end(),
      {has_gain ? present.gain : none, has_gain ? present.unenforced_gain() : none, errors.peaks});
    if (problem.content_follows_flow())
      memory.nodal.push_back(present.capacity_rate);
    return memory;
  }


  double
  StoringCase::total_content() const
  {
    const Exchange &nodes = discretization.nodes.node_exchange;
    return equations.base_content + sum_over(nodes.n_owned, nodes.processes, [&](const Index node) {
             return present.content[node];
           });
  }


  Effort
  StoringCase::effort() const
  {
    return effort_of(equations, solver);
  }


  bool
  StoringCase::is_flat() const
  {
    return present.range.width() <=
           1e-9 * std::abs(present.solution.baseline + present.range.lowest);
  }


  void
  StoringCase::check_content_nearby()
  {
    discretization.check_content(present.solution, 0.01, checked_ranges);
  }


  void
  StoringCase::open_step(const double halfway)
  {
    equations.earlier_values = errors.seen;
    errors.least_width =
      std::max(foreseen_width, present.solution.elapsed < glimpsed.until ? glimpsed.width : 0);
    if (discretization.has_moving_tests())
      {
        tests       = present.solution;
        tests->time = halfway;
        equations.fix_tests(*tests, present.solution);
        present.content = equations.content(present.solution);
      }
    if (problem.content_follows_flow())
      first_capacities = capacities_with(present.solution.others[*problem.flow]);
  }


  Array<double>
  StoringCase::capacities_with(const SharedHandover &flow) const
  {
    Solution frozen                     = present.solution;
    frozen.others[problem.flow.value()] = flow;
    return discretization.assemble_content(frozen, tests ? *tests : frozen)
      .times(Array<double>(frozen.values.size(), 1.));
  }


  Array<double>
  StoringCase::retained_by(const Solution &solution, const Array<double> &capacity_rate)
  {
    return tabulate(capacity_rate.size(), [&](const std::size_t i) {
      return capacity_rate[i] * (solution.baseline + solution.values[i]);
    });
  }


  void
  StoringCase::note_retained(State &state) const
  {
    if (!problem.content_follows_flow())
      return;
    const Exchange     &nodes    = discretization.nodes.node_exchange;
    const Array<double> retained = retained_by(state.solution, state.capacity_rate);
    state.solution.retained =
      sum_over(nodes.n_owned, nodes.processes, [&](const Index node) { return retained[node]; });
  }


  std::vector<const Solution *>
  StoringCase::history(const State *const middle) const
  {
    std::vector<const Solution *> solutions;
    if (middle != nullptr && !settings.theta)
      solutions.push_back(&middle->solution);
    solutions.push_back(&present.solution);
    if (has_middle && !earlier.empty())
      solutions.push_back(&*present.middle);
    for (const Solution &solution : earlier)
      solutions.push_back(&solution);

    // A nonlinear content may have kinks, and data may make no sense beyond the present values.
    solutions.resize(std::min(solutions.size(), problem.is_nonlinear() ? 1 : longest_history));
    return solutions;
  }


  void
  StoringCase::renew_dirichlet_values()
  {
    if (problem.on_time.dirichlet_values || problem.on_other_cases().dirichlet_values)
      {
        Constraints now              = discretization.make_constraints(trial.solution);
        constraints.dirichlet_values = std::move(now.dirichlet_values);
        constraints.offsets          = std::move(now.offsets);
      }
    impose(constraints, discretization.nodes, trial.solution);

    Range range = errors.seen;
    if (problem.is_nonlinear())
      range.include(range_of(trial.solution.values, discretization.nodes.processes()));
    set_scale(range, trial.solution);
  }


  Task
  StoringCase::pose(const Stage &stage, const State *const middle)
  {
    const bool is_start    = stage.weights[2] == 0;
    trial                  = State();
    trial.solution         = Solution(discretization.method, stage.time, present.solution.baseline);
    trial.solution.elapsed = stage.elapsed;
    trial.solution.values =
      is_start ? present.solution.values : extrapolate(history(middle), stage.elapsed);

    // A front moves little in a chosen step, so much of what kept its bounds is needed again.
    if (!(is_start && settings.theta))
      equations.relax_bounds(settings.step.value || is_start ? 0 : 0.5);
    if (!is_start)
      return task_for(
        [this, stage, middle](const double tolerance) { solve_stage(stage, middle, tolerance); },
        false);

    return task_for(
      [this](double) {
        renew_dirichlet_values();
        equations.linearise(trial.solution, Linearisation::fixed_point);
        trial.gain          = equations.gains(trial.solution);
        trial.capacity_rate = present.capacity_rate;
        if (problem.is_a_flow)
          complete_given(nullptr);

        // In that flux the Dirichlet nodes do not grow, so all their growth is left to the step's
        // end.
        if (problem.is_a_flow && settings.theta)
          {
            trial.smooth_gain = trial.gain;
            for (const auto &[node, value] : constraints.dirichlet_values)
              trial.gain[node] = 0;
          }
      },
      true);
  }


  void
  StoringCase::solve_stage(const Stage &stage, const State *const middle, const double tolerance)
  {
    Solution &solution = trial.solution;
    renew_dirichlet_values();
    if (stage.follows_jump)
      discretization.check_content(solution, 0, checked_ranges);
    const bool          may_sharpen = problem.switches_with_solution;
    const Array<double> guess       = may_sharpen ? solution.values : Array<double>();

    // The capacity's rate has the content's own formula, so that a uniform u stays so.
    const double factor = 1 / stage.weights[2];
    if (problem.content_follows_flow())
      {
        const Array<double> known = advanced(first_capacities,
                                             stage,
                                             present.capacity_rate,
                                             middle ? &middle->capacity_rate : nullptr);
        const Array<double> now   = capacities_with(solution.others[*problem.flow]);
        trial.capacity_rate =
          tabulate(now.size(), [&](const std::size_t i) { return factor * (now[i] - known[i]); });
      }
    equations.set_storage(
      factor,
      advanced(present.content, stage, present.gain, middle ? &middle->gain : nullptr),
      trial.capacity_rate);

    Iteration iteration(equations, solver, solution, tolerance);
    if (!(equations.are_linear() ?
            iteration.solve_directly() :
            iteration.solve() || (may_sharpen && iteration.restart(guess) && iteration.sharpen(0))))
      {
        one.log.note("Where the iteration does not converge, the step is cut to a quarter.");
        throw SolverFailure("The iteration does not converge. " + iteration.diagnosis());
      }
    iteration.finish();
  }


  auto
  StoringCase::conclude(const Stage &stage) -> State
  {
    State           state    = std::move(trial);
    const Solution &solution = state.solution;
    note_retained(state);
    if (stage.weights[2] == 0)
      {
        if (problem.content_follows_flow())
          {
            state.smooth_gain = state.gain;
            add_multiple(1, retained_by(solution, state.capacity_rate), state.gain);
          }
        return state;
      }

    // A step that is too long for a growth would turn its sign.
    if (stage.ends_step && !is_stable(equations, solver, solution))
      {
        one.log.note("Where u grows faster than a step can follow, the step is cut to a quarter.");
        throw SolverFailure(one.origin.say("u grows faster than any step can follow."));
      }

    state.content = equations.content(solution);
    state.gain    = equations.growth(state.content);

    const bool is_enforcing =
      !settings.step.value && equations.limiter && equations.limiter->is_enforcing();
    if (is_enforcing || problem.content_follows_flow())
      state.smooth_gain = state.gain;
    if (is_enforcing)
      add_multiple(1, equations.limiter->enforced_outflows(solution.values), state.smooth_gain);
    if (problem.content_follows_flow())
      add_multiple(-1, retained_by(solution, state.capacity_rate), state.smooth_gain);
    state.range = range_of(solution.values, discretization.nodes.processes());

    // Galerkin's mass matrix overshoots whatever the step.
    const bool has_bounds = discretization.keeps_bounds() && settings.order == 2 &&
                            !problem.content_drifts() && problem.lumps_content != false;
    state.bounds = has_bounds ? equations.bounds(solution) : Range{-HUGE_VAL, HUGE_VAL};
    return state;
  }


  // A Dirichlet node's content grows evenly over the step. By the scheme's own formula its outflow
  // would swing from step to step.
  void
  StoringCase::complete_ends(State &start, State &end, const double length)
  {
    const auto complete = [&](State &state, Array<double> gains) {
      const Array<double> retained = retained_by(state.solution, state.capacity_rate);
      Array<double>       growth   = gains;
      for (const auto &[node, value] : constraints.dirichlet_values)
        growth[node] = (end.content[node] - present.content[node]) / length -
                       (retained.empty() ? 0 : retained[node]);
      add_multiple(-1, growth, gains);
      equations.complete(state.solution, gains, std::move(growth));
      state.solution.outflows = discretization.compute_outflows(constraints, state.solution);
    };
    complete(start, start.unenforced_gain());
    complete(end, equations.gains(end.solution));
  }


  void
  StoringCase::accept(State next, const std::array<double, 3> &weights, const bool is_smooth)
  {
    discretization.check_content(next.solution, 0, checked_ranges);
    if (settings.step.value)
      errors.seen.include(next.range);
    else
      errors.include(next.solution, passed_until(next, weights));

    has_middle = weights[0] > 0;
    if (!is_smooth || problem.is_nonlinear())
      earlier.clear();
    else
      {
        // With a stage in the middle, one step has all three points.
        release(present.solution.nodal_sinks);
        present.solution.others.clear();
        earlier.insert(earlier.begin(), std::move(present.solution));
        earlier.resize(std::min<std::size_t>(earlier.size(), has_middle ? 1 : 2));
      }
    present = std::move(next);
  }


  std::vector<double>
  StoringCase::passed_until(const State &next, const std::array<double, 3> &weights) const
  {
    const Solution &middle = next.middle ? *next.middle : next.solution;

    std::vector<double> passed(next.solution.outflows.size());
    for (std::size_t b = 0; b < passed.size(); ++b)
      passed[b] = (next.middle ? weights[0] * std::abs(present.solution.outflows[b]) : 0) +
                  weights[1] * std::abs(middle.outflows[b]) +
                  weights[2] * std::abs(next.solution.outflows[b]);
    return passed;
  }


  Array<double>
  StoringCase::error_of_gains(const State                 &next,
                              const State *const           middle,
                              const std::array<double, 3> &changes) const
  {
    return tabulate(next.gain.size(),
                    [&,
                     &first  = present.unenforced_gain(),
                     &second = (middle ? *middle : next).unenforced_gain(),
                     &third  = next.unenforced_gain()](const std::size_t i) {
                      return changes[0] * first[i] + changes[1] * second[i] + changes[2] * third[i];
                    });
  }


  Array<double>
  StoringCase::response_to(const Array<double> &gains)
  {
    return solver.correction(equations.system().matrix, gains, 0.1);
  }


  double
  StoringCase::error_of_values(const Array<double> &response, const State &next)
  {
    return errors.of_values(response, present.solution, next.solution);
  }


  double
  StoringCase::error_of_flows(const State                 &next,
                              const std::array<double, 3> &weights,
                              const std::array<double, 3> &changes) const
  {
    const Solution &middle = next.middle ? *next.middle : next.solution;

    std::vector<double> in_flows(next.solution.outflows.size());
    for (std::size_t b = 0; b < in_flows.size(); ++b)
      in_flows[b] =
        weights[2] * (changes[0] * present.solution.outflows[b] + changes[1] * middle.outflows[b] +
                      changes[2] * next.solution.outflows[b]);
    return errors.of_flows(in_flows, passed_until(next, weights), next.solution);
  }


  Range
  StoringCase::range_with(const State &next) const
  {
    Range range = errors.seen;
    range.include(next.range);
    return range;
  }


  double
  StoringCase::relative_overshoot(const State &next) const
  {
    Range allowed = present.range;
    allowed.include(present.bounds);
    allowed.include(next.bounds);
    const double excess = overshoot(next.range, allowed);
    return excess > 1e-12 * (std::abs(present.solution.baseline) + errors.seen.size()) ?
             excess / range_with(next).width() :
             0;
  }
} // namespace fve
