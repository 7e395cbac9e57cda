#pragma once

#include "problem/domain.h"

// Laying a problem's interfaces on a domain whose cells are claimed. All of this is collective.

namespace fve
{
  /// The parts of the two materials that an interface lies between, each as a set of flags. Refuses
  /// a name that no cell has.
  std::array<std::vector<bool>, 2>
  materials_of(const Interface &interface, const std::vector<MaterialPart> &parts);

  /// Fills in the borders. Refuses an interface that has none, and a negative resistance.
  template <int dim>
  void
  claim_borders(Domain<dim> &domain);

  /// That of the largest patches which no joint runs through or ends on.
  template <int dim>
  unsigned int
  depth_for_joints(const Domain<dim> &domain);

  /// The owned cells that must be refined before the joints can be cut.
  template <int dim>
  std::vector<Index>
  cells_against_joints(const Domain<dim> &domain);

  /// Cuts the grid at the borders that have a resistance.
  template <int dim>
  void
  cut_joints(Domain<dim> &domain);

  /// Fills in the joints' faces and the grid's joints, once the nodes have their final numbers.
  template <int dim>
  void
  list_joints(Domain<dim> &domain);
} // namespace fve
