#pragma once

#include <fve/analysis/balance.h>

// The flux σ is the lowest-order Raviart–Thomas field on the sub-cells. It keeps the scheme's
// flows through the sub-faces. Within each control volume, the flows between sub-cells are chosen
// so that every sub-cell balances and ‖A^−½(σ + A∇u_h)‖ is least.

namespace fve
{
  template <int dim>
  struct SubCellFit
  {
    /// ‖A^−½(σ + A∇u_h)‖² and ‖A^½∇u_h‖² on the sub-cell.
    Batch misfit;
    Batch energy;
    /// The most that |∇_ξ v|² dξ can exceed |A^½∇v|² dx.
    Batch resistance;

    /// The outer flows that would suit the sub-cell alone, and how they yield to a pressure λ on
    /// each of its outer faces: they become `preferred − compliance × λ`.
    Vec<dim, Batch>    preferred;
    Matrix<dim, Batch> compliance;
  };

  template <int dim>
  using CellFits = PerVertex<dim, SubCellFit<dim>>;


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
