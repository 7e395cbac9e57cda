#pragma once

#include "base/threads.h"
#include "discretization/cell_batch.h"

namespace fve
{
  /// Adds up `integrals(cells)`, which gives n numbers for each cell of a batch, over all cells of
  /// all processes. The data are those for the solution.
  template <int n, int dim, typename Integrals>
  Vec<n>
  integrate(const Domain<dim> &domain, const Solution &solution, const Integrals &integrals)
  {
    const auto integrate_chunk = [&](const Index first, const Index last) {
      Vec<n>         sums{};
      CellBatch<dim> cells(domain, solution);
      for (Index batch = first; batch < last; batch += n_lanes)
        {
          cells.reinit(batch, last);
          const Vec<n, Batch> values = integrals(cells);
          for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
            sums += lane_of(values, lane);
        }
      return sums;
    };

    Vec<n> total{};
    domain.grid.processes().fail_together([&] {
      for (const Vec<n> &sums : map_chunks(domain.grid.n_owned_cells(), 1024, integrate_chunk))
        total += sums;
    });
    for (double &sum : total.entries)
      sum = domain.grid.processes().sum(sum);
    return total;
  }


  /// `function_on(cells)` gives what evaluates the function at the rule's points in those cells.
  template <int dim, typename FunctionOn>
  double
  mean_over_domain(const Domain<dim> &domain,
                   const Solution    &solution,
                   const Rule<dim>   &rule,
                   const FunctionOn  &function_on)
  {
    const Vec<2> integrals = integrate<2>(domain, solution, [&](CellBatch<dim> &cells) {
      const auto    function = function_on(cells);
      Vec<2, Batch> sums{{0., 0.}};
      for (const RulePoint<dim> &q : rule.points)
        sums += Vec<2, Batch>{{function(q), 1.}} * cells.dx(q);
      return sums;
    });
    return integrals[0] / integrals[1];
  }
} // namespace fve
