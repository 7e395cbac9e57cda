#pragma once

#include "discretization/solution.h"
#include "problem/periodic.h"

namespace fve
{
  /// Which nodal values are known before the solve.
  struct Constraints
  {
    /// For each local node.
    Array<NodeKind>                       kinds;
    std::vector<std::pair<Index, double>> dirichlet_values;
    Offsets                               offsets;

    /// Of the Dirichlet and Robin values. A solution starts from the mean, or from 0 if there are
    /// none.
    double mean_boundary_value = 0;
    Range  boundary_range;
    /// Whether different Dirichlet values meet at some vertex.
    bool dirichlet_values_jump = false;
    /// Whether nothing fixes the level, so that the solution is the one with zero mean.
    bool is_floating = false;
  };


  /// A value that uses the velocity counts as 0 until the cases that give that are known.
  /// Collective.
  template <int dim>
  Constraints
  make_constraints(const Domain<dim> &domain, const Surroundings &surroundings);


  /// Gives a solution its Dirichlet, periodic and hanging values. Collective.
  void
  impose(const Constraints &constraints, const Nodes &nodes, Solution &solution);
} // namespace fve
