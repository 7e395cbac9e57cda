#pragma once

#include <fve/analysis/balance.h>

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


  /// Reconciles the preferred flows within each control volume, at the least cost in misfit. Sets
  /// the outer flows of the block's own cells, and adds that cost to their misfits.
  template <int dim>
  void
  solve_star_problems(const Block<dim>               &block,
                      std::vector<SubCellFlows<dim>> &flows,
                      std::vector<CellFits<dim>>     &fits);
} // namespace fve
