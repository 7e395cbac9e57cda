#pragma once

#include "mesh/cells.h"

#include <functional>
#include <optional>

// Points that a grid misses because its faces are flat.

namespace fve
{
  /// Writes the positions of a patch's slots, were it divided into this lattice.
  template <int dim>
  using PlaceLattice = std::function<void(const Lattice<dim> &, std::vector<Vec<dim>> &)>;

  /// Whether the point lies within the patch's true shape.
  template <int dim>
  bool
  curved_patch_holds(const Vec<dim> &point, const PlaceLattice<dim> &place);

  /// The nearest point of the boundary, if this one lies no further from it than the curve that the
  /// faces there stand for may. `bulges` has that distance for each element, or is empty.
  template <int dim>
  std::optional<Vec<dim>>
  snap_to_facets(const Cells<dim> &cells, const std::vector<double> &bulges, const Vec<dim> &point);
} // namespace fve
