#pragma once

#include <fve/discretization/cell_batch.h>
#include <fve/discretization/cell_system.h>

// Outflows through one face of a batch's first cell. The rule lies on that face, and its test
// functions make the rows.

namespace fve
{
  /// A Neumann or Robin condition at a point, as the outflow for each unit of area:
  /// −n·A∇u = rate × (u − level) − supply.
  struct Transfer
  {
    double rate   = 0;
    double supply = 0;
  };


  /// Each kind of natural condition is written here once, for both methods.
  template <int dim>
  std::vector<Transfer>
  evaluate_condition(CellBatch<dim> &cell, const Face &face, const Rule<dim> &rule);


  /// The flow out at each point of a natural face: the condition's, and what the velocity carries.
  template <int dim>
  std::vector<ValueFlow>
  natural_flows(CellBatch<dim> &cell, const Face &face, const Rule<dim> &rule);


  /// Those flows, tested.
  template <int dim>
  CellSystem<dim>
  flows_by_condition(CellBatch<dim> &cell, const Face &face, const Rule<dim> &rule);


  /// What u_h's own flux takes out.
  template <int dim>
  CellSystem<dim>
  flows_by_flux(CellBatch<dim> &cell, const Rule<dim> &rule);


  /// Calls `visit(beyond, face)` for each face of a hanging cell that is a border between the
  /// control volumes of its anchor and of the regular node in place of the vertex `beyond`.
  template <int dim, typename Visit>
  void
  for_each_face_to_sibling(const HangingCell<dim> &cell, const Visit &visit)
  {
    for (unsigned int d = 0; d < dim; ++d)
      if (const unsigned int beyond = cell.anchor ^ (1U << d); cell.hangs(beyond))
        visit(beyond, 2 * d + bit(beyond, d));
  }
} // namespace fve
