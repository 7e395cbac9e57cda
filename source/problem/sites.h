#pragma once

#include "input/settings.h"
#include "mesh/locate.h"

#include <functional>

namespace fve
{
  /// What stands for a point that a grid misses, if anything does: see Mesh::place_for().
  /// Collective.
  template <int dim>
  using Outline = std::function<std::optional<Vec<dim>>(const Vec<dim> &)>;


  /// The sites of a user's points, sorted by cell. Refuses one outside the mesh. Collective.
  template <int dim>
  std::vector<Site<dim>>
  find_sites(const Grid<dim>                      &grid,
             const Outline<dim>                   &outline,
             const std::vector<Setting<Position>> &positions);
} // namespace fve
