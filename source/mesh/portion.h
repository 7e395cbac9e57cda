#pragma once

#include "base/multilinear.h"

namespace fve
{
  /// The box [lower, lower + size] within a reference cell.
  template <int dim>
  struct Portion
  {
    Vec<dim> lower{};
    double   size = 1;

    Vec<dim>
    centre() const
    {
      return lower + reference_centre<dim>() * size;
    }
  };
} // namespace fve
