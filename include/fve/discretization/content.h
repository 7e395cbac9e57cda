#pragma once

#include <fve/discretization/linear_system.h>

namespace fve
{
  /// What each node's equation holds, as a linear function of the deviations. FVE lumps it: s at
  /// the vertex, times each material's share of the control volume. So a sudden boundary value
  /// causes no undershoot. Galerkin's method has its mass matrix.
  template <int dim>
  struct Content
  {
    const Grid<dim> *grid = nullptr;

    /// At each local node, where the deviations are zero.
    Array<double> at_level;

    /// One of these is empty. A periodic image has its own capacity.
    Array<double>                            capacities;
    std::shared_ptr<const SystemMatrix<dim>> mass;

    /// What the deviations add. Collective, as is all here.
    Array<double>
    times(const Array<double> &values) const;

    /// Adds a multiple of the derivative.
    void
    add_to(SystemMatrix<dim> &matrix, double factor) const;
  };


  /// What FVE's control volumes hold, and their capacities, with periodic images apart.
  template <int dim>
  std::array<Array<double>, 2>
  lump_content(const Domain<dim> &domain, const Solution &solution);

  /// Of the solution's method at its time, linearised about it.
  template <int dim>
  Content<dim>
  assemble_content(const Domain<dim> &domain, const Solution &solution);
} // namespace fve
