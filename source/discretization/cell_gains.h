#pragma once

#include "discretization/cell_batch.h"
#include "linear_algebra/cell_system.h"

namespace fve
{


  /// One cell's part of a node's equation.
  struct CellGain
  {
    Index cell = 0;
    Index node = 0;

    /// What its terms bring, and its share of Solution::nodal_sinks.
    double brought    = 0;
    double nodal_sink = 0;
  };

  /// For the owned cells at some nodes, each of which any process may choose. What `nodes` takes to
  /// be one node shares its nodal sink among its cells, by their capacities. The terms include
  /// the solution's `periodic_flows`. Collective.
  template <int dim>
  std::vector<CellGain>
  find_cell_gains(const Domain<dim>        &domain,
                  const Solution           &solution,
                  const Exchange           &nodes,
                  const std::vector<Index> &chosen);
} // namespace fve
