#pragma once

#include "discretization/cell_batch.h"
#include "discretization/flow.h"

namespace fve
{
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
} // namespace fve
