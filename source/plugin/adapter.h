#pragma once

#include "discretization/constraints.h"

#include <fve/equation.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>

namespace fve
{
  /// A user's DoFHandler and Equation, in the terms that the application works in.
  template <int dim>
  struct Adapter
  {
    /// Refuses an element or a mesh that the method does not suit. Collective.
    Adapter(const dealii::DoFHandler<dim>           &dof_handler,
            const dealii::AffineConstraints<double> &constraints,
            const Equation<dim>                     &equation);

    /// Which nodes hang, and which lie on Dirichlet boundaries.
    Array<NodeKind>
    node_kinds() const;

    /// The same, but refuses any other constraint.
    Constraints
    dirichlet_nodes(const dealii::AffineConstraints<double> &constraints) const;

    Domain<dim> domain;
    /// The user's index of each local node.
    std::vector<GlobalIndex> dofs;
    /// For each of the domain's boundary parts.
    std::vector<dealii::types::boundary_id> boundary_ids;
  };
} // namespace fve
