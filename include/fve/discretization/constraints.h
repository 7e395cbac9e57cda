#pragma once

#include <fve/problem/domain.h>

namespace fve
{
  enum class NodeKind : std::uint8_t
  {
    free,
    dirichlet,
    hanging,
    /// Held at zero during the solve, where nothing fixes the level.
    pinned
  };


  /// Which nodal values are known before the solve.
  struct Constraints
  {
    /// For each local node.
    Array<NodeKind>                       kinds;
    std::vector<std::pair<Index, double>> dirichlet_values;

    /// The mean Dirichlet or Robin value. Solutions are kept relative to it, so that a large
    /// offset costs no digits.
    double level = 0;
    /// Whether different Dirichlet values meet at some vertex.
    bool dirichlet_values_jump = false;
    /// Whether nothing fixes the level, so that the solution is the one with zero mean.
    bool is_floating = false;
  };


  /// Collective.
  template <int dim>
  Constraints
  make_constraints(const Domain<dim> &domain);
} // namespace fve
