#pragma once

#include "discretization/cell_batch.h"
#include "linear_algebra/cell_system.h"

// Outflows through one face of a batch's first cell. The rule lies on that face, and its test
// functions make the rows.

namespace fve
{
  /// A Neumann or Robin condition at a point, as the outflow for each unit of area:
  /// −n·A∇u = rate × (u − baseline) − supply.
  struct NaturalFlow
  {
    double rate   = 0;
    double supply = 0;
    /// The part of the supply that owes nothing to an ambient value.
    double inflow = 0;
  };


  /// Each kind of natural condition is written here once, for both methods.
  template <int dim>
  std::vector<NaturalFlow>
  evaluate_condition(CellBatch<dim> &cell, const Face &face, const Rule<dim> &rule);


  /// The flow out at each point of a natural face: the condition's, and what the velocity carries.
  /// A periodic face passes the solution's periodic flows.
  template <int dim>
  std::vector<ValueFlow>
  natural_flows(CellBatch<dim> &cell, const Face &face, const Rule<dim> &rule);


  /// Those flows, tested.
  template <int dim>
  CellSystem<dim>
  flows_by_condition(CellBatch<dim> &cell, const Face &face, const Rule<dim> &rule);


  /// At each point of a joint's face, dS over the resistance.
  template <int dim>
  std::vector<double>
  conductances(CellBatch<dim> &cell, const JointFace<dim> &face, const Rule<dim> &rule);

  /// v·n dS through a joint, each way by the velocity of the side that it leaves.
  struct Crossing
  {
    double out = 0, in = 0;
  };


  /// At each point of a joint's face.
  template <int dim>
  std::vector<Crossing>
  crossings(CellBatch<dim> &cell, const JointFace<dim> &face, const Rule<dim> &rule);


  /// The flow out at each point of a joint's face: (u − u beyond) dS over the resistance, and what
  /// the velocity carries from upstream.
  template <int dim>
  std::vector<ValueFlow>
  natural_flows(CellBatch<dim> &cell, const JointFace<dim> &face, const Rule<dim> &rule);

  /// Each row's share of the face's area.
  template <int dim>
  PerVertex<dim, Batch>
  tested_areas(CellBatch<dim> &cell, const Rule<dim> &rule);

  /// What −A∇u_h takes out of each row.
  template <int dim>
  PerVertex<dim, double>
  diffusive_outflows(CellBatch<dim> &cell, const Rule<dim> &rule);

  /// What u_h's own flux takes out.
  template <int dim>
  CellSystem<dim>
  flows_by_flux(CellBatch<dim> &cell, const Rule<dim> &rule);

  /// The value of that for the solution, in every lane.
  template <int dim>
  PerVertex<dim, Batch>
  outflows_by_flux(CellBatch<dim> &cells, const Rule<dim> &rule);


  /// Passes what hanging vertices have on: for FVE to the anchor, and for Galerkin to their
  /// parents.
  template <int dim>
  PerVertex<dim, double>
  on_regular_rows(const HangingCell<dim>       *hanging,
                  const Method                  method,
                  const PerVertex<dim, double> &entries)
  {
    if (!hanging)
      return entries;

    PerVertex<dim, double> rows{};
    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      if (method == Method::fve)
        rows[hanging->hangs(v) ? hanging->anchor : v] += entries[v];
      else
        for (unsigned int parent = 0; parent < n_vertices<dim>; ++parent)
          rows[parent] += hanging->weight(v, parent) * entries[v];
    return rows;
  }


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
