#pragma once

#include "discretization/constraints.h"

// Steady problems in which no Dirichlet face, Robin face or reaction fixes the level. All of this
// is collective.

namespace fve
{
  /// For each of the mesh's pieces, whether a Dirichlet value, a Robin face or a reaction fixes its
  /// level.
  template <int dim>
  std::vector<bool>
  find_anchored_pieces(const Domain<dim> &domain, const Surroundings &surroundings);


  /// Pins a node of a floating problem. Refuses sources and inflow that do not cancel, and a mesh
  /// of several pieces of which one floats.
  template <int dim>
  void
  remove_null_space(const Domain<dim>  &domain,
                    const Surroundings &surroundings,
                    Constraints        &constraints);


  /// The constant source that cancels what the method's quadrature leaves of sources and inflow.
  template <int dim>
  double
  cancelling_source(const Domain<dim> &domain, Method method, const Surroundings &surroundings);


  /// The mean of a finite element function over the domain.
  template <int dim>
  double
  mean_value(const Domain<dim> &domain, const Array<double> &nodal);

  /// Roughly what all sources and conditions bring where u is this constant.
  template <int dim>
  double
  net_inflow_at(const Domain<dim> &domain, double constant, const Surroundings &surroundings);
} // namespace fve
