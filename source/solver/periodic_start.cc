#include "base/interrupt.h"
#include "base/vectors.h"
#include "solver/anderson.h"
#include "solver/periodic_start.h"
#include "solver/time_stepper.h"

#include <fmt/format.h>

// A period T leaves the share exp(−λT) of a mode's error, which for a slow mode is nearly all. So
// each is followed by the steady response to the content that it has gained. Together they remove
// (1 − exp(−λT)) (1 + 1/λT) of the error, which lies between 1 and 1.3 for any λ. Anderson's method
// takes care of the rest, and of data that change.

namespace fve
{
  namespace
  {
    constexpr unsigned int most_periods = 60;


    /// The response to a gain of content in each period. It takes the data of the time at which
    /// they conduct best, since one that falls short is safe.
    Array<double>
    steady_response(Equations           &equations,
                    LinearSolver        &solver,
                    Solution             state,
                    const TimeSettings  &time,
                    const Array<double> &gained)
    {
      const Exchange &nodes  = equations.discretization.nodes.node_exchange;
      const double    period = time.end.value.value() - time.start;

      // A trace of storage keeps the matrix regular.
      equations.set_storage(1e-8 / period, zeros(gained.size()));
      std::pair<double, double> best{0, state.time};
      for (unsigned int i = 0; i < 16 && equations.discretization.problem.on_time.coefficients; ++i)
        {
          state.time = time.start + period * (i + 0.5) / 16;
          if (!equations.try_to_linearise(state, Linearisation::fixed_point))
            best = std::max(
              best,
              {sum_over(nodes.n_owned,
                        nodes.processes,
                        [&sizes = equations.sizes()](const Index node) { return sizes[node]; }),
               state.time});
        }
      state.time = best.second;
      equations.linearise(state, Linearisation::fixed_point);
      return solver.correction(
        equations.system().matrix,
        tabulate(gained.size(), [&](const std::size_t node) { return gained[node] / period; }),
        1e-6);
    }
  } // namespace


  Solution
  find_periodic_start(const Discretization &discretization,
                      const Constraints    &constraints,
                      const TimeSettings   &time,
                      const unsigned int    refinements,
                      const SolverSettings &solver_settings,
                      Solution              guess,
                      Log                  &log)
  {
    const Nodes &nodes     = discretization.nodes;
    const double tolerance = std::max(std::ldexp(time.tolerance, -3 * int(refinements)), 1e-8);

    Log          unheard;
    Equations    equations(discretization, constraints);
    LinearSolver solver = discretization.make_solver(constraints.kinds, solver_settings, unheard);
    Anderson     anderson(nodes.node_exchange, 10);
    double       error = 0;
    for (unsigned int n_periods = 1; n_periods <= most_periods; ++n_periods)
      {
        TimeStepper stepper(
          discretization, constraints, time, refinements, solver_settings, guess, unheard);
        const Array<double> first_content = stepper.present.content;
        Range               range         = stepper.present.range;
        for (const double output_time : time.output_times)
          for (; stepper.present.time < output_time; check_interrupt(nodes.processes()))
            {
              stepper.step(output_time);
              range.include(stepper.present.range);
            }

        Array<double> gained = stepper.present.content;
        add_multiple(-1, first_content, gained);
        Array<double> step =
          steady_response(equations, solver, stepper.present.solution, time, gained);
        add_multiple(1, stepper.present.solution.values, step);
        add_multiple(-1, guess.values, step);

        // The choice of steps makes each period differ a little from the last.
        error = range_of(step, nodes.processes()).size() /
                std::max({range.width(), 1e-4 * (std::abs(guess.baseline) + range.size()), 1e-300});
        anderson.advance(guess.values, std::move(step));
        nodes.constrain(guess.values);
        if (error <= (n_periods < 15 ? 1 : 10) * tolerance)
          {
            log.note(fmt::format("The periodic state has taken {} periods.", n_periods));
            return guess;
          }
      }
    throw SolverFailure(
      fmt::format("No periodic state is found in {} periods: the start still changes by {:.1e} of "
                  "the range.\n  The solution may grow, or not repeat. Or lower Time/Tolerance, so "
                  "that the periods are more alike.",
                  most_periods,
                  error));
  }
} // namespace fve
