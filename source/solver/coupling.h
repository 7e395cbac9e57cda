#pragma once

#include "solver/discrete_case.h"

namespace fve
{
  class CoupledGroup;


  /// Solves cases whose data are each other's solutions. Each equation stays scalar. A case is
  /// solved once, after those that it needs, unless it belongs to a CoupledGroup that need each
  /// other. Everything is collective.
  class Coupling
  {
  public:
    /// Keeps the reference.
    explicit Coupling(DiscreteCases &cases);

    Coupling(const Coupling &) = delete;
    ~Coupling();

    /// Throws a SolverFailure, which names the case. A case without a content is solved again only
    /// when its data have changed.
    void
    solve(const Tasks &tasks);

    /// Gives a solution what only its Results borrow.
    void
    fill_in(unsigned int number, Solution &solution) const;

    /// Each case's `responses` are those of its own matrix to its `gains`. Where a fast exchange
    /// lets cases respond more together, this puts that in their place.
    void
    include_common_responses(const std::vector<Array<double>> &gains,
                             std::vector<Array<double>>       &responses);

  private:
    const DiscreteCases &cases;

    /// In the order in which they are solved.
    std::vector<std::unique_ptr<CoupledGroup>> groups;

    /// The latest of each case that others borrow from.
    std::vector<SharedHandover> handovers;
  };
} // namespace fve
