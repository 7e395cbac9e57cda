#pragma once

#include "discretization/cell_batch.h"
#include "discretization/flow.h"

// The water that a Flow's case adds, removes and stores, and the u that goes with it.

namespace fve
{
  /// Flows out of the vertices' rows: so much water with u at the vertex, less what the Flow's
  /// wells and sources bring.
  template <int dim>
  PerVertex<dim, ValueFlow>
  sinks_of_water(CellBatch<dim> &cells, double (FluxField<dim>::SubCell::*water)(double) const);

  /// Adds to each line of Problem::brings what its water brings, less what it takes, in this
  /// process's cells.
  template <int dim>
  void
  add_carried_inflows(const Domain<dim>   &domain,
                      const Solution      &solution,
                      std::vector<double> &inflows);
} // namespace fve
