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

  /// The borders that have a resistance.
  std::vector<InnerFace>
  joints_among(const std::vector<Border> &borders);

  /// Fills in the joints' faces and the grid's joints, once the nodes have their final numbers. A
  /// Flow crosses only those that its own domain has too.
  template <int dim>
  void
  list_joints(Domain<dim> &domain, const Domain<dim> *flow);

  /// At a point of a joint, where the mean of its two sides is u. This is not collective.
  template <int dim>
  double
  resistance_at(const Domain<dim>    &domain,
                const JointFace<dim> &face,
                const Vec<dim>       &xi,
                const Surroundings   &surroundings,
                double                u);
} // namespace fve
