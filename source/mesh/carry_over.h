#pragma once

#include "mesh/grid.h"
#include "mesh/portion.h"

#include <functional>

namespace fve
{
  /// The active cell index that a patch or its ancestor had before a refinement, and the portion of
  /// that cell which the patch takes up.
  template <int dim>
  using Predecessor = std::function<std::pair<Index, Portion<dim>>(const Patch &)>;


  /// Interpolates nodal values from a grid to a refinement of it. They are zero in patches whose
  /// predecessor this process did not have. Collective.
  template <int dim>
  Array<double>
  carry_over(const Grid<dim>        &from,
             const Array<double>    &values,
             const Grid<dim>        &to,
             const Predecessor<dim> &predecessor);
} // namespace fve
