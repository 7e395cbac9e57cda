#pragma once

#include <fve/discretization/stencils.h>
#include <fve/problem/domain.h>

namespace fve
{
  /// The equations of a process's own cells, slot by slot, before any constraint.
  template <int dim>
  struct LinearSystem
  {
    Method method;
    /// The unknown is u − level.
    double        level;
    Stencils<dim> matrix;
    Array<double> rhs;
    /// The node to whose equation each slot's row belongs. Empty if that is the slot's own node.
    Array<Index> other_row_nodes;

    const Array<Index> &
    row_nodes(const Grid<dim> &grid) const
    {
      return other_row_nodes.empty() ? grid.nodes : other_row_nodes;
    }
  };


  /// Collective.
  template <int dim>
  LinearSystem<dim>
  assemble_system(const Domain<dim> &domain, Method method);


  /// The residual of u = level + values at each local node. A hanging node's entry goes to its
  /// parents. Collective.
  template <int dim>
  Array<double>
  compute_residual(const LinearSystem<dim> &system,
                   const Grid<dim>         &grid,
                   double                   level,
                   const Array<double>     &values);
} // namespace fve
