#pragma once

#include "discretization/solution.h"
#include "problem/domain.h"

namespace fve
{
  /// A lifting that falls to zero across one thin cell has far more energy than the error. So
  /// beside thin cells it starts as χ (g − Π_h g), with the formula g of a boundary's Dirichlet
  /// value.
  struct LiftingLayer
  {
    template <int dim>
    bool
    reaches(const Grid<dim> &grid, const Index cell) const
    {
      return grid.at_vertices(cutoff, cell) != PerVertex<dim, double>{};
    }

    const Datum *value = nullptr;

    /// χ and Π_h g, at each local node. χ falls from 1 to 0 over about the length of a face.
    Array<double> cutoff, interpolant;
  };

  /// One for each boundary that has curved values on thin cells. Collective.
  template <int dim>
  std::vector<LiftingLayer>
  find_lifting_layers(const Domain<dim> &domain, const Solution &solution);
} // namespace fve
