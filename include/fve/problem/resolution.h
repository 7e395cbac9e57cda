#pragma once

#include <fve/problem/domain.h>

namespace fve
{
  /// A parameter with a peak, a layer or a step between the points at which it is sampled.
  template <int dim>
  struct Unseen
  {
    Origin   origin;
    Vec<dim> place;
    /// This process's cells in which it lies.
    std::vector<Index> cells;
  };


  /// A Where that whole cells or faces follow badly.
  template <int dim>
  struct Misfit
  {
    Origin   origin;
    Vec<dim> place;
    bool     is_of_faces = false;
    /// The measure that is wrongly in or wrongly out, over the measure that is claimed.
    double share = 0;
  };


  /// A coefficient that jumps within cells, where quadrature cannot follow it.
  struct Jump
  {
    Origin origin;
    bool   is_of_diffusion = false;
  };


  template <int dim>
  class CellTree;


  /// Searches the data that are given as expressions. Only values that are really found count.
  /// Collective, as is all here.
  template <int dim>
  std::vector<Unseen<dim>>
  find_unseen_data(const Settings &settings, const Domain<dim> &domain, const CellTree<dim> &tree);

  /// Those that are off by more than 1%.
  template <int dim>
  std::vector<Misfit<dim>>
  find_misfits(const Settings &settings, const Domain<dim> &domain, const CellTree<dim> &tree);

  /// Among the comparisons and roundings of the coordinates alone.
  template <int dim>
  std::vector<Jump>
  find_jumps(const Settings &settings, const Domain<dim> &domain, const CellTree<dim> &tree);


  /// The subsection of Problem::boundaries[index], or null if it has none.
  inline const BoundarySettings *
  settings_of_boundary(const Settings &settings, const Problem &problem, const std::size_t index)
  {
    for (const BoundarySettings &boundary : settings.boundaries)
      if (boundary.name == problem.boundaries[index].name)
        return &boundary;
    return nullptr;
  }
} // namespace fve
