#pragma once

#include "problem/domain.h"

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
    /// A bit for each coordinate that it varies with there.
    unsigned int coordinates = 0;
  };


  /// A Where that whole cells or faces do not follow.
  template <int dim>
  struct Misfit
  {
    Origin   origin;
    Vec<dim> place;
    bool     is_of_faces = false;
    /// The measure that is wrongly in or wrongly out, over the measure that is claimed; or for a
    /// material, over the one that is left if that is less.
    double share = 0;
    /// This process's cells in which it is.
    std::vector<Index> cells;
  };


  /// Of a cell. A thinner sliver is not found.
  constexpr double finest_misfit = 1e-7;

  /// A greater misfit is one to refine for, or to warn of.
  constexpr double tolerated_misfit = 0.01;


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

  /// The data whose integrals the scheme's points miss by more than twice the tolerance, and those
  /// with these names that the midpoints miss by more than once. The former join the names.
  template <int dim>
  std::vector<Unseen<dim>>
  find_rough_data(const Settings        &settings,
                  const Domain<dim>     &domain,
                  const CellTree<dim>   &tree,
                  double                 tolerance,
                  std::set<std::string> &names);

  /// However slight. Slack at a corner of the boundary, as in y > 0.999, does not count.
  template <int dim>
  std::vector<Misfit<dim>>
  find_misfits(const Settings &settings, const Domain<dim> &domain, const CellTree<dim> &tree);

  /// Among the comparisons and roundings of the coordinates alone.
  template <int dim>
  std::vector<Jump>
  find_jumps(const Settings &settings, const Domain<dim> &domain, const CellTree<dim> &tree);


  /// About the share by which flat faces may change a result, where refinement would move them
  /// towards a curve. `cells` gains those that are off the most.
  template <int dim>
  double
  find_curve_misfit(const Mesh<dim> &mesh, const Domain<dim> &domain, std::vector<Index> &cells);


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
