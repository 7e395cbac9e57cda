#include "base/interrupt.h"
#include "base/vectors.h"
#include "solver/anderson.h"
#include "solver/equations.h"
#include "solver/periodic_start.h"
#include "solver/time_stepper.h"

#include <fmt/format.h>

#include <deque>
#include <numeric>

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


    /// The search for one case's start.
    struct Search
    {
      Search(const DiscreteCase &one, const unsigned int number)
        : number(number)
        , nodes(one.discretization->nodes)
        , equations(*one.discretization, *one.constraints)
        , solver(one.discretization->make_solver(one.constraints->kinds, one.solver, unheard))
        , anderson(nodes.node_exchange, 10)
      {
      }

      /// From the end of a period. Returns the change, over the range.
      double
      improve(Solution &guess, const CaseInTime::State &end, const TimeSettings &time)
      {
        Array<double> gained = end.content;
        add_multiple(-1, first_content, gained);
        Array<double> step = steady_response(equations, solver, end.solution, time, gained);
        add_multiple(1, end.solution.values, step);
        add_multiple(-1, guess.values, step);

        const double change =
          range_of(step, nodes.processes()).size() /
          std::max({range.width(), 1e-4 * (std::abs(guess.baseline) + range.size()), 1e-300});
        anderson.advance(guess.values, std::move(step));
        nodes.constrain(guess.values);
        return change;
      }

      const unsigned int number;
      const Nodes       &nodes;
      Log                unheard;
      Equations          equations;
      LinearSolver       solver;
      Anderson           anderson;

      /// Of the present period.
      Array<double> first_content;
      Range         range;
    };
  } // namespace


  std::vector<const Solution *>
  pointers_to(const std::vector<Solution> &solutions)
  {
    std::vector<const Solution *> pointers(solutions.size());
    std::iota(pointers.begin(), pointers.end(), solutions.data());
    return pointers;
  }


  std::vector<Solution>
  find_periodic_start(DiscreteCases      &cases,
                      const TimeSettings &time,
                      const unsigned int  refinements)
  {
    const double tolerance = std::max(std::ldexp(time.tolerance, -3 * int(refinements)), 1e-8);

    std::deque<Search> searches;
    for (unsigned int c = 0; c < cases.size(); ++c)
      if (cases[c].starts_periodic)
        searches.emplace_back(cases[c], c);

    std::vector<Solution> guesses;
    std::vector<Log>      logs;
    double                error = 0;
    for (unsigned int n_periods = 1; n_periods <= most_periods; ++n_periods)
      {
        TimeStepper stepper(cases, time, refinements, pointers_to(guesses));
        for (unsigned int c = 0; c < cases.size() && n_periods == 1; ++c)
          {
            guesses.push_back(stepper[c].present.solution);
            logs.push_back(cases[c].log);
          }
        for (Search &search : searches)
          std::tie(search.first_content, search.range) =
            std::tie(stepper[search.number].present.content, stepper[search.number].present.range);

        for (const double output_time : time.output_times)
          for (; stepper.time < output_time; check_interrupt(searches[0].nodes.processes()))
            {
              stepper.step(output_time);
              for (Search &search : searches)
                search.range.include(stepper[search.number].present.range);
            }

        error = 0;
        for (Search &search : searches)
          error = greater_of(
            error, search.improve(guesses[search.number], stepper[search.number].present, time));

        // The choice of steps makes each period differ a little from the last.
        if (error <= (n_periods < 15 ? 1 : 10) * tolerance)
          {
            for (unsigned int c = 0; c < cases.size(); ++c)
              cases[c].log = logs[c];
            cases[0].log.note(fmt::format("The periodic state has taken {} periods.", n_periods));
            return guesses;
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
