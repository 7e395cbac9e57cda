#pragma once

#include "analysis/analyse.h"
#include "estimate/circulation.h"
#include "estimate/mismatch.h"

namespace fve
{
  /// The bound on ‖A^½∇(u − u_h)‖ for a steady solution of FVE, and what it was made from.
  template <int dim>
  struct Estimate
  {
    /// Keeps the references. With `keeps_means`, the cells get the means of σ. Collective.
    Estimate(const Domain<dim> &domain,
             const Solution    &solution,
             bool               is_for_goal,
             bool               keeps_means);

    /// At degree 1, takes the scheme's flows on one block, and uses them up. Threads may call it at
    /// once.
    void
    add_block(const Block<dim> &block, std::vector<SubCellFlows<dim>> &flows);

    /// Instead, finds the flows itself. Collective.
    void
    add_all_blocks();

    /// Finds the bound, once all blocks are in. Collective.
    void
    finish(const Constraints &constraints);

    const Domain<dim> &domain;
    const Solution    &solution;
    /// Gauss points in each direction of each half of a cell.
    const unsigned int n_points;

    const std::vector<LiftingLayer> layers;


    CellResults<dim> cells;
    /// σ, which is sure to be kept only for a goal.
    std::vector<BlockFlux<dim>> flux;

    /// Over all processes.
    Terms<double> terms;
    ErrorBound    bound;

  private:
    /// Sums up the terms, after measuring all of σ that is kept.
    void
    measure();


    const bool                 is_for_goal;
    const double               diameter;
    const Reach                reach;
    std::vector<Terms<double>> by_block;
  };


  /// The whole of it, where no analysis shares the blocks. Collective.
  template <int dim>
  Estimate<dim>
  make_estimate(const Domain<dim> &domain,
                const Constraints &constraints,
                const Solution    &solution,
                bool               is_for_goal);


  /// Warns of an estimate that says that the solution is worthless, or that the error belies.
  void
  warn_of_estimate(const Problem &problem, const MethodResult &result, Log &log);
} // namespace fve
