#pragma once

#include "discretization/discretization.h"

namespace fve
{
  /// Of the range of u.
  constexpr double grave_overshoot = 0.01;


  /// By the maximum principle, a steady solution lies between its Dirichlet values and these
  /// deviations: those at which a reaction or a Robin face brings nothing. A source that nothing
  /// takes up leaves no upper bound, and a sink no lower one. `rates` are the row sums. Collective.
  Range
  bounds_by_supplies(const Discretization  &discretization,
                     const Array<NodeKind> &kinds,
                     const LinearSystem    &flows,
                     const Array<double>   &rates,
                     const Solution        &solution);


  /// How far values reach beyond their bounds; zero if they do not.
  inline double
  overshoot(const Range &values, const Range &bounds)
  {
    return std::max({0., bounds.lowest - values.lowest, values.highest - bounds.highest});
  }
} // namespace fve
