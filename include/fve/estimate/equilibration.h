#pragma once

#include <fve/estimate/star_problem.h>

// The flux σ is the lowest-order Raviart–Thomas field on the sub-cells. It keeps the scheme's
// flows through the sub-faces. Within each control volume, the flows between sub-cells are chosen
// so that every sub-cell balances and ‖A^−½(σ + A∇u_h)‖ is least.

namespace fve
{
  /// Completes the outer flows of the block's own cells, and gives their fits, a batch an entry.
  /// The norms are integrated with `on_sub_cells`.
  template <int dim>
  void
  equilibrate(const Domain<dim>              &domain,
              const Solution                 &solution,
              const Block<dim>               &block,
              const Rule<dim>                &on_sub_cells,
              std::vector<SubCellFlows<dim>> &flows,
              std::vector<CellFits<dim>>     &fits);


  /// The mean of σ over each cell of the batch.
  template <int dim>
  Vec<dim, Batch>
  mean_flux(const CellBatch<dim> &cells, const SubCellFlows<dim> &flows);
} // namespace fve
