#include "base/stopwatch.h"
#include "solver/coupled_group.h"
#include "solver/equations.h"

#include <algorithm>

namespace fve
{
  namespace
  {
    /// How ill a case can do with a guess at the other. Only values can be extrapolated.
    double
    need_of(const Problem &problem, const unsigned int other)
    {
      const auto found = problem.on_cases.find(other);
      if (found == problem.on_cases.end() || !found->second.parts.of_anything())
        return 0;
      const std::set<Aspect> &aspects = found->second.aspects;
      return problem.flow == other                  ? 1e9 :
             aspects.count(Aspect::dissipation) > 0 ? 1e6 :
             aspects.count(Aspect::content) > 0     ? 1e3 :
                                                      1;
    }


  } // namespace


  CoupledGroup::CoupledGroup(DiscreteCases               &cases,
                             std::vector<unsigned int>    numbers,
                             std::vector<SharedHandover> &handovers)
    : cases(cases)
    , handovers(handovers)
    , scales(cases.size())
  {
    const auto exchanges = [&](const unsigned int a, const unsigned int b) {
      return need_of(cases[a].problem(), b) > 0 && cases[a].problem().on_cases.at(b).exchanges;
    };
    const std::vector<unsigned int> all = numbers;

    // Next is always the one that least needs those that are left.
    const auto needs = [&](const unsigned int c) {
      double sum = 0;
      for (const unsigned int other : numbers)
        sum += need_of(cases[c].problem(), other);
      return sum;
    };
    while (!numbers.empty())
      {
        const auto next = std::min_element(
          numbers.begin(), numbers.end(), [&](const unsigned int a, const unsigned int b) {
            return needs(a) < needs(b);
          });
        const unsigned int c = *next;
        numbers.erase(next);
        if (std::any_of(members.begin(), members.end(), [&](const unsigned int earlier) {
              return need_of(cases[earlier].problem(), c) > 0;
            }))
          lagged.push_back(c);
        if (std::any_of(all.begin(),
                        all.end(),
                        [&](const unsigned int other) { return exchanges(c, other); }) &&
            std::any_of(all.begin(), all.end(), [&](const unsigned int other) {
              return exchanges(other, c);
            }))
          exchanging.push_back(c);
        members.push_back(c);
      }
  }


  std::vector<SharedHandover>
  CoupledGroup::borrowed_by(const unsigned int number) const
  {
    const Problem              &problem = cases[number].problem();
    std::vector<SharedHandover> borrowed(problem.on_cases.empty() ? 0 : cases.size());
    for (const auto &[other, borrowing] : problem.on_cases)
      if (borrowing.parts.of_anything())
        borrowed[other] = handovers[other];
    return borrowed;
  }


  void
  CoupledGroup::solve_member(const unsigned int number, const Task &task, const double tolerance)
  {
    Stopwatch     stopwatch;
    DiscreteCase &one     = cases[number];
    task.solution->others = borrowed_by(number);
    try
      {
        task.solve(tolerance);
      }
    catch (const SolverFailure &failure)
      {
        throw SolverFailure(one.origin.say(failure.what()));
      }
    if (one.problem().lends())
      handovers[number] = one.hand_over(task.equations().constraints, *task.solution);
    one.seconds += stopwatch.lap();
  }


  void
  CoupledGroup::solve(const Tasks &tasks)
  {
    std::vector<SharedHandover> inputs;
    for (const unsigned int c : members)
      for (const auto &[other, borrowing] : cases[c].problem().on_cases)
        if (borrowing.parts.of_anything() && std::count(members.begin(), members.end(), other) == 0)
          inputs.push_back(handovers[other]);

    bool is_same = !solved.empty() && solved_for == inputs;
    for (std::size_t m = 0; m < solved.size(); ++m)
      is_same &=
        cases[members[m]].problem().is_same_at(solved[m].time, tasks[members[m]].solution->time);
    for (std::size_t m = 0; m < solved.size() && is_same; ++m)
      {
        Solution &solution                          = *tasks[members[m]].solution;
        std::tie(solved[m].time, solved[m].elapsed) = std::tie(solution.time, solution.elapsed);
        solution                                    = solved[m];
      }
    if (is_same)
      return;

    solved.clear();
    modes.reset();
    if (const unsigned int c = members.front(); members.size() == 1)
      solve_member(c, tasks[c], cases[c].solver.tolerance);
    else
      sweep(tasks);

    const auto is_quasi_steady = [&](const unsigned int c) {
      return !cases[c].problem().is_transient && cases[c].problem().duration > 0;
    };
    if (!std::all_of(members.begin(), members.end(), is_quasi_steady))
      return;
    solved_for = std::move(inputs);
    for (const unsigned int c : members)
      solved.push_back(*tasks[c].solution);
  }
} // namespace fve
