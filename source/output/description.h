#pragma once

#include "output/summary.h"
#include "problem/domain.h"

namespace fve
{
  /// Collective.
  template <int dim>
  Extent
  extent_of(const Grid<dim> &grid);

  /// Its condition, in a word or two.
  template <int dim>
  std::string
  describe(const Domain<dim> &domain, const BoundaryPart &part);

  /// What was understood: the cells of each material, and the faces and condition of each boundary.
  template <int dim>
  std::string
  describe(const Domain<dim> &domain, bool is_floating);

  template <int dim>
  std::string
  describe_mesh(const Grid<dim> &grid, const Extent &extent);
} // namespace fve
