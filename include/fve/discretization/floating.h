#pragma once

#include <fve/discretization/constraints.h>

namespace fve
{
  /// Deals with a problem in which no Dirichlet face, Robin face or reaction fixes the level: pins
  /// a node, and shifts the source by what quadrature leaves of sources and inflow. Refuses a real
  /// mismatch, and a mesh of several pieces of which one floats. `pieces` is as Mesh::pieces gives
  /// it. Collective.
  template <int dim>
  void
  fix_level(Domain<dim> &domain, const std::vector<unsigned int> &pieces, Constraints &constraints);


  /// The mean of a Q1 function over the domain. Collective.
  template <int dim>
  double
  mean_value(const Domain<dim> &domain, const Array<double> &nodal);
} // namespace fve
