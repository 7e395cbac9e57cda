#pragma once

#include "expression/enclosure.h"
#include "mesh/portion.h"
#include "problem/cell_tree.h"
#include "problem/domain.h"

namespace fve
{
  /// Without its surface, the box beside a jump that the mesh follows holds no jump.
  template <int dim>
  Enclosure::Region
  region_of(const Box<dim> &box, bool has_surface);


  /// A cell, or a face as a cell that is flat in one direction.
  template <int dim>
  struct Tile
  {
    Index                    cell = 0;
    PerVertex<dim, Vec<dim>> corners;
    /// `dim` for a cell.
    unsigned int flat_direction = dim;

    Vec<dim>
    point(const Vec<dim> &xi) const
    {
      return interpolate<dim>(corners, xi);
    }

    /// Its volume or area, by the midpoint rule.
    double
    measure() const;

    /// A face's, of length 1 and towards either side.
    Vec<dim>
    normal() const;

    /// Holds all of the portion but its surface.
    Enclosure::Region
    interior(const Portion<dim> &portion = {}) const;

    std::vector<Portion<dim>>
    halves(const Portion<dim> &portion) const;
  };


  template <int dim>
  Tile<dim>
  tile_of(const Grid<dim> &grid, const BoundaryFace &face);


  template <int dim>
  Enclosure::Arguments
  arguments_at(const Vec<dim> &point)
  {
    Enclosure::Arguments arguments{};
    for (int d = 0; d < dim; ++d)
      arguments[d] = point[d];
    return arguments;
  }


  /// The cells of some materials, or the faces of some boundaries.
  template <int dim>
  struct Tiles
  {
    using Cluster = typename CellTree<dim>::Cluster;

    /// Those of a local cell.
    std::vector<Tile<dim>>
    of_cell(Index cell) const;

    /// Owned ones, evenly spread: one for each `stride`.
    std::vector<Tile<dim>>
    sample(Index stride) const;

    /// On all processes.
    double
    count() const;

    /// Calls `reach` for each owned tile in clusters that `is_doubtful` accepts. It is given a
    /// region that holds the cluster's tiles.
    void
    visit(const std::function<bool(const Enclosure::Region &, const Cluster &)> &is_doubtful,
          const std::function<void(const Tile<dim> &)>                          &reach) const;

    /// Those that come close to this one.
    std::vector<Tile<dim>>
    neighbours(const Tile<dim> &tile) const;

    const Domain<dim>   &domain;
    const CellTree<dim> &tree;
    bool                 are_faces = false;
    /// By the index in Problem::materials or Problem::boundaries.
    std::vector<bool> is_chosen;
  };


  /// The place with the greatest weight on any process. Collective.
  template <int dim>
  Vec<dim>
  weightiest_place(const Processes &processes, double weight, const Vec<dim> &place);
} // namespace fve
