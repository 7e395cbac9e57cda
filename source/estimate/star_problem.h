#pragma once

#include "analysis/balance.h"
#include "estimate/flux.h"

namespace fve
{
  /// What the cells of a batch would do by themselves.
  template <int dim>
  struct Preference
  {
    /// The outflows of u_h's own flux, like SubCellFlows::outer.
    PerVertex<dim, Vec<dim, Batch>> outer;
    /// The mean of K's symmetric part.
    Matrix<dim, Batch> conductance;
    /// ∫c over a sub-cell where reaction dominates, and otherwise zero.
    Batch uptake;
  };


  /// Completes the flows within each control volume. Its sub-cells form a network of resistors,
  /// through which each passes on what the preferred flows would leave it. Marks the fixed faces of
  /// the block's own cells, and lists their steps.
  template <int dim>
  void
  solve_star_problems(const Block<dim>                   &block,
                      const std::vector<Preference<dim>> &preferences,
                      std::vector<SubCellFlows<dim>>     &flows,
                      BlockFlux<dim>                     &flux);
} // namespace fve
