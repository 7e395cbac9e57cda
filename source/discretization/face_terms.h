#pragma once

#include "discretization/cell_batch.h"
#include "discretization/flow.h"
#include "linear_algebra/cell_system.h"

// Outflows through one face of a batch's first cell. The rule lies on that face, and its test
// functions make the rows.

namespace fve
{
  /// Lets a flow at a point of the batch's first cell leave the rows, by their test functions.
  template <int dim, typename Flow>
  void
  add_tested(const Flow &flow, const double sign, const RulePoint<dim> &q, CellSystem<dim> &system)
  {
    FlowSum<dim> sum;
    sum.add(flow, q);
    for (unsigned int i = 0; i < n_vertices<dim>; ++i)
      if (const double test = sign * q.test[i]; test != 0)
        {
          for (unsigned int j = 0; j < n_vertices<dim>; ++j)
            system.matrix[i][j] += test * lane_of(sum.derivatives[j], 0);
          system.row_sums[i] += test * lane_of(sum.rate, 0);
          system.rhs[i] -= test * lane_of(sum.constant, 0);
        }
  }


  /// A Neumann or Robin condition at a point, as the outflow for each unit of area:
  /// −n·A∇u = rate × (u − baseline) − supply.
  struct NaturalFlow
  {
    double rate   = 0;
    double supply = 0;
    /// The part of the supply that owes nothing to an ambient value.
    double inflow = 0;
  };


  /// The physics of Neumann and Robin faces, for both methods.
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


  /// At each point of a joint's face, by the rules of all faces.
  template <int dim>
  std::vector<Crossing>
  crossings(CellBatch<dim> &cell, const JointFace<dim> &face, const FaceRules<dim> &rules);


  /// The flow out at each point of a joint's face: (u − u beyond) dS over the resistance, and what
  /// the velocity carries from upstream.
  template <int dim>
  std::vector<ValueFlow>
  natural_flows(CellBatch<dim> &cell, const JointFace<dim> &face, const FaceRules<dim> &rules);

  /// Each row's share of the face's area.
  template <int dim>
  PerVertex<dim, Batch>
  tested_areas(CellBatch<dim> &cell, const Rule<dim> &rule);

  /// What −A∇u_h takes out of each row.
  template <int dim>
  PerVertex<dim, double>
  diffusive_outflows(CellBatch<dim> &cell, const Rule<dim> &rule);

  /// What the velocity takes out.
  template <int dim>
  CellSystem<dim>
  carried_flows(CellBatch<dim> &cell, const Rule<dim> &rule);


  /// What u_h's whole flux takes out of each row, in every lane.
  template <int dim>
  PerVertex<dim, Batch>
  outflows_by_flux(CellBatch<dim> &cells, const Rule<dim> &rule);
} // namespace fve
