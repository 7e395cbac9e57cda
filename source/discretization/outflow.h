#pragma once

#include "discretization/constraints.h"

// ∫q·n over the boundary. All of this is collective.

namespace fve
{
  /// What one of the nodes of a Dirichlet face's cell has of a node's equation.
  struct DirichletShare
  {
    const Face  *face = nullptr;
    unsigned int from = 0;
    Index        node = 0;
    double       area = 0;
    double       flow = 0;
  };


  /// Divides what each Dirichlet node's equation leaves over among the local faces there.
  template <int dim>
  std::vector<DirichletShare>
  share_dirichlet_reactions(const Domain<dim> &domain,
                            const Constraints &constraints,
                            const Solution    &solution);


  /// For each of the domain's boundary parts. Neumann and Robin faces give what the assembler
  /// integrated, and Dirichlet faces what their nodes' equations leave over, so the outflows add up
  /// to the net source.
  template <int dim>
  std::vector<double>
  compute_outflows(const Domain<dim> &domain,
                   const Constraints &constraints,
                   const Solution    &solution);


  /// For each part, the outflow that rounding alone can cause.
  template <int dim>
  std::vector<double>
  rounding_of_outflows(const Domain<dim> &domain, const Solution &solution);
} // namespace fve
