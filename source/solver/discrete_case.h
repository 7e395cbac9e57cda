#pragma once

#include "base/log.h"
#include "discretization/discretization.h"

namespace fve
{
  class Equations;


  /// One case of a run, for one method.
  struct DiscreteCase
  {
    /// It heads a failure. Empty for the main case.
    Origin      origin;
    std::string name;

    std::unique_ptr<const Discretization> discretization;

    /// At the start.
    const Constraints *constraints = nullptr;
    SolverSettings     solver;
    bool               starts_periodic = false;

    /// As in hand_over.h.
    std::function<SharedHandover(const Constraints &, const Solution &)>    hand_over;
    std::function<SharedHandover(const Solution &, const SharedHandover &)> hand_over_guess;

    Log    log{};
    double seconds = 0;

    const Problem &
    problem() const
    {
      return discretization->problem;
    }
  };

  /// By their numbers.
  using DiscreteCases = std::vector<DiscreteCase>;


  /// What one case has to solve: a steady state, or a stage in time.
  struct Task
  {
    /// The guess, which may have no values; and then the result.
    Solution *solution = nullptr;

    /// To this tolerance, for the solution's present `others`. It completes the solution, and
    /// throws a SolverFailure if it finds none.
    std::function<void(double)> solve;

    /// Once it has been solved.
    std::function<Equations &()> equations;

    /// Whether the values are given, so that it only finds what goes with them.
    bool is_given = false;
  };

  /// One for each case.
  using Tasks = std::vector<Task>;
} // namespace fve
