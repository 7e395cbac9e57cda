#pragma once

#include <fve/mesh/cells.h>

#include <optional>

namespace fve
{
  /// The nearest point of the boundary, if this one lies no further from it than the curve that the
  /// faces there stand for may. `bulges` has that distance for each element, or is empty.
  template <int dim>
  std::optional<Vec<dim>>
  snap_to_facets(const Cells<dim> &cells, const std::vector<double> &bulges, const Vec<dim> &point);
} // namespace fve
