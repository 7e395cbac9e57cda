#pragma once

#include "solver/common_modes.h"
#include "solver/discrete_case.h"

#include <optional>

namespace fve
{
  /// One case, or several that need each other. Those are solved in *sweeps*, one after the other
  /// with the latest values of the rest. Anderson's method accelerates the sweeps, and CommonModes
  /// take the error that a fast exchange hides from them. Everything is collective.
  class CoupledGroup
  {
  public:
    /// Keeps the references. It renews its members' handovers, and reads those of earlier groups.
    CoupledGroup(DiscreteCases               &cases,
                 std::vector<unsigned int>    numbers,
                 std::vector<SharedHandover> &handovers);

    void
    solve(const Tasks &tasks);

    /// Those of the latest solve, if it had any.
    std::optional<CommonModes> modes;

  private:
    class Sweeps;

    /// Until the members agree.
    void
    sweep(const Tasks &tasks);

    /// Its own data use those.
    std::vector<SharedHandover>
    borrowed_by(unsigned int number) const;

    void
    solve_member(unsigned int number, const Task &task, double tolerance);


    DiscreteCases               &cases;
    std::vector<SharedHandover> &handovers;

    /// In the order of a sweep. Those that are *lagged* are used before they are solved.
    std::vector<unsigned int> members, lagged, exchanging;

    /// Where no member has a content: the latest solutions, and what they took from earlier groups.
    /// They serve until that or their own data change.
    std::vector<Solution>       solved;
    std::vector<SharedHandover> solved_for;

    /// By number, the greatest range that each has had.
    std::vector<double> scales;
    bool                has_started = false;
  };
} // namespace fve
