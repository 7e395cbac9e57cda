#pragma once

#include "discretization/integrands.h"
#include "linear_algebra/linear_system.h"

// Here alone is it asked which assembler runs.

namespace fve
{


  /// A method's flows at the solution's time, linearised about it. Keeps the references.
  template <int dim>
  WeakForm<dim>
  form_of_flows(const Domain<dim> &domain,
                const Solution    &solution,
                Method             method,
                Linearisation      linearisation);

  /// At degree 1: the systems of the owned cells, each with its own vertices' rows.
  template <int dim>
  Assembler<dim>
  make_assembler(const WeakForm<dim> &form);

  /// The whole of a form without joints. Collective.

  template <int dim>
  LinearSystem
  assemble(const WeakForm<dim> &form);

  /// At degree 1, the same from any systems of the cells. Collective.
  template <int dim>
  LinearSystem
  assemble(const Grid<dim> &grid, const Assembler<dim> &assembler);

  /// The flows, with the joints. Collective.
  template <int dim>
  LinearSystem
  assemble_system(const Domain<dim> &domain,
                  const Solution    &solution,
                  Linearisation      linearisation = Linearisation::tangent);

  /// Its right-hand side alone, for data that do not use u. Collective.
  template <int dim>
  Array<double>
  assemble_rhs(const Domain<dim> &domain, const Solution &solution);
} // namespace fve
