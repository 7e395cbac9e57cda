#pragma once

#include "mesh/translates.h"
#include "problem/domain.h"

// Laying a problem's periodic boundaries on a domain whose faces are claimed.

namespace fve
{
  /// For each of the problem's boundaries, its faces and its partner's. Empty without a partner.
  template <int dim>
  using PeriodicPairs = std::vector<Translates<dim>>;

  /// The depth of the largest patches whose faces are periodic wholly or not at all. Collective.
  template <int dim>
  unsigned int
  depth_for_periodic_faces(const Domain<dim> &domain);

  /// Collective.
  template <int dim>
  PeriodicPairs<dim>
  pair_periodic_faces(const Domain<dim> &domain);

  /// Makes the nodes of paired faces one unknown, and their pieces one piece. Refuses partners that
  /// do not match. Collective.
  template <int dim>
  void
  tie_periodic_faces(const PeriodicPairs<dim> &pairs, Domain<dim> &domain);


  /// What the jumps across the periodic boundaries come to.
  struct Offsets
  {
    /// u at a local node, less u at the node that it is a periodic copy of. Zeros are left out.
    std::vector<std::pair<Index, double>> at_nodes;

    /// The largest jump, and the most by which one boundary's varies.
    double largest   = 0;
    double variation = 0;
  };

  /// Refuses jumps that contradict each other where boundaries meet.
  template <int dim>
  Offsets
  find_offsets(const Domain<dim> &domain, double time);
} // namespace fve
