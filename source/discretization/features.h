#pragma once

#include "discretization/cell_batch.h"
#include "linear_algebra/cell_system.h"

namespace fve
{
  /// What only a few cells have: Neumann and Robin faces, sheets, wells, and faces on coarser
  /// cells. Every assembler adds these to its cells' integrals.
  template <int dim>
  class Features
  {
  public:
    /// Keeps the references.
    Features(const Domain<dim> &domain,
             const Solution    &solution,
             Method             method,
             Linearisation      linearisation);

    /// The cells among [first, last) that may have any, in rising order.
    std::vector<Index>
    cells_among(Index first, Index last) const;

    /// To a CellSystem or a LocalSystem.
    template <typename System>
    void
    add(Index index, System &system);

  private:
    template <typename System>
    void
    subtract_carried_flows(System &system);

    CellBatch<dim>   cell;
    MethodRules<dim> rules;

    /// At degree 1, FVE passes a flow through a hanging face. The advective weak form leaves out
    /// what is carried through any face, and that has to be restored where the face's flow is
    /// wanted.
    bool has_hanging_terms, is_advective;
  };
} // namespace fve
