#pragma once

#include "expression/enclosure.h"
#include "problem/cell_tree.h"
#include "problem/domain.h"

namespace fve
{
  /// Without its surface, the box beside a jump that the mesh follows holds no jump.
  template <int dim>
  Enclosure::Region
  region_of(const Box<dim> &box, const bool has_surface)
  {
    Enclosure::Region region{};
    for (int d = 0; d < dim; ++d)
      {
        const Interval whole    = {box.lower[d], box.upper[d]};
        const double   rounding = 1e-9 * whole.width() + 1e-15 * whole.magnitude();
        const double   skin     = has_surface ? 0 : std::min(rounding, whole.width() / 4);
        region[d]               = {whole.lower + skin, whole.upper - skin};
      }
    return region;
  }


  /// A cell, or a face as a cell that is flat in one direction.
  template <int dim>
  struct Tile
  {
    Index                    cell = 0;
    PerVertex<dim, Vec<dim>> corners;
    /// `dim` for a cell.
    unsigned int flat_direction = dim;

    /// Null unless it is curved.
    std::shared_ptr<const Polynomial<dim, Vec<dim>>> curve{};

    Vec<dim>
    point(const Vec<dim> &xi) const
    {
      return curve ? curve->value(xi) : interpolate<dim>(corners, xi);
    }

    /// Its volume or area, by the midpoint rule.
    double
    measure() const
    {
      const Matrix<dim> jacobian =
        Multilinear<dim, Vec<dim>>(corners).gradient(reference_centre<dim>());
      return flat_direction == dim ? std::abs(determinant(jacobian)) :
                                     norm(cofactor(jacobian)[flat_direction]);
    }

    /// A face's, of length 1 and towards either side.
    Vec<dim>
    normal() const
    {
      const Vec<dim> area = cofactor(
        Multilinear<dim, Vec<dim>>(corners).gradient(reference_centre<dim>()))[flat_direction];
      return area * (1 / norm(area));
    }

    /// Holds all of the portion but its surface.
    Enclosure::Region
    interior(const Portion<dim> &portion = {}) const
    {
      Box<dim> box(point(portion.lower));
      for (unsigned int v = 1; v < n_vertices<dim>; ++v)
        box.include(point(portion.lower + reference_vertex<dim>(v) * portion.size));
      return region_of(box, false);
    }

    std::vector<Portion<dim>>
    halves(const Portion<dim> &portion) const
    {
      std::vector<Portion<dim>> parts;
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        if (!bit(v, flat_direction))
          parts.push_back(
            {portion.lower + reference_vertex<dim>(v) * (portion.size / 2), portion.size / 2});
      return parts;
    }
  };


  template <int dim>
  Tile<dim>
  tile_of(const Grid<dim> &grid, const BoundaryFace &face)
  {
    const unsigned int d = face.direction();
    Tile<dim>          tile{face.cell, grid.at_vertices(grid.positions, face.cell), d};
    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      if (!face.has_vertex(v))
        tile.corners[v] = tile.corners[v ^ (1U << d)];

    if (const Lattice<dim> &lattice = grid.lattice; grid.is_curved)
      {
        Polynomial<dim, Vec<dim>> curve = *grid.map(face.cell).higher;
        for (unsigned int i = 0; i < curve.values.size(); ++i)
          curve.values[i] =
            curve.values[i + (face.number % 2 * lattice.degree - lattice.place_of(i, d)) *
                               lattice.stride(d)];
        tile.curve = std::make_shared<const Polynomial<dim, Vec<dim>>>(std::move(curve));
      }
    return tile;
  }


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
