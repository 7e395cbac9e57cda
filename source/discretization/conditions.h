#pragma once

#include "discretization/cell_batch.h"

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


  /// The physics of Neumann and Robin faces, for both methods.
  template <int dim>
  std::vector<NaturalFlow>
  evaluate_condition(CellBatch<dim> &cell, const Face &face, const Rule<dim> &rule);
} // namespace fve
