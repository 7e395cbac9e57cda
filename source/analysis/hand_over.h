#pragma once

#include "discretization/constraints.h"
#include "problem/domain.h"

// What the other cases borrow of a solution. Both are collective, and keep a reference to the grid.

namespace fve
{
  /// The solution must be complete.
  template <int dim>
  SharedHandover
  hand_over(const Domain<dim> &domain, const Constraints &constraints, const Solution &solution);

  /// Of values that have not been solved for. The flux and the dissipation stay those of the
  /// earlier one, which may be null.
  template <int dim>
  SharedHandover
  hand_over_guess(const Domain<dim> &domain, const Solution &guess, const SharedHandover &earlier);
} // namespace fve
