#pragma once

#include "discretization/integrands.h"
#include "linear_algebra/linear_system.h"

// Here alone is it asked which assembler runs.

namespace fve
{
  /// The flows of the solution's method at its time, linearised about it. Keeps the references.
  template <int dim>
  WeakForm<dim>
  form_of_flows(const Domain<dim> &domain, const Solution &solution, Linearisation linearisation);

  /// The systems of the owned cells, each with its own vertices' rows.
  template <int dim>
  Assembler<dim>
  make_assembler(const WeakForm<dim> &form);

  /// Adds them up, with a system for each of the grid's joints or none at all. Collective.
  template <int dim>
  LinearSystem
  assemble(const WeakForm<dim> &form, const std::vector<CellSystem<dim>> &joints = {});

  /// The flows, with the joints. Collective.
  template <int dim>
  LinearSystem
  assemble_system(const Domain<dim> &domain,
                  const Solution    &solution,
                  Linearisation      linearisation = Linearisation::tangent);
} // namespace fve
