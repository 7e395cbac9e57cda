#pragma once

#include "problem/domain.h"

namespace fve
{
  /// At a point of a cell. Where there are joints, it is that of the cell's side.
  template <int dim>
  double
  exact_value(const Domain<dim> &domain, Index cell, const Vec<dim> &point, double time);


  /// The exact solution at each local node, less its mean if `remove_mean`. Collective.
  template <int dim>
  struct ExactValues
  {
    ExactValues(const Domain<dim> &domain, double time, bool remove_mean);

    double        mean = 0;
    Array<double> at_nodes;
  };
} // namespace fve
