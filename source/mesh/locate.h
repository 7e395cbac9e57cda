#pragma once

#include "mesh/grid.h"

namespace fve
{
  /// From a Position or a dealii::Point.
  template <int dim, typename Coordinates = Position>
  Vec<dim>
  to_point(const Coordinates &coordinates)
  {
    Vec<dim> point;
    for (int d = 0; d < dim; ++d)
      point[d] = coordinates[d];
    return point;
  }


  /// A point's place in a local cell. A point on a face has a site on each side.
  template <int dim>
  struct Site
  {
    Index    cell = 0;
    Vec<dim> xi{};
    /// Which of the points it is.
    unsigned int point = 0;
    /// One over the number of the point's sites in owned cells, on all processes.
    double share = 1;
  };


  template <int dim>
  struct Located
  {
    /// Sorted by cell.
    std::vector<Site<dim>> sites;
    /// For each point. One that no cell holds has its site on the nearest cell, if any is near.
    std::vector<bool> is_inside;
  };


  /// Collective.
  template <int dim>
  Located<dim>
  locate(const Grid<dim> &grid, const std::vector<Vec<dim>> &points);


  /// The place in a cell that is nearest to a point, roughly.
  template <int dim>
  struct Nearest
  {
    Vec<dim> xi{};
    double   distance = 0;
  };

  /// Nothing if the point is further from the cell than the cell is large.
  template <int dim>
  std::optional<Nearest<dim>>
  nearest_in_cell(const PerVertex<dim, Vec<dim>> &corners, const Vec<dim> &point);


  template <int dim>
  struct Box
  {
    Vec<dim> lower, upper;

    explicit Box(const Vec<dim> &point)
      : lower(point)
      , upper(point)
    {
    }

    template <typename Points>
    static Box
    around(const Points &points)
    {
      Box box(points[0]);
      for (const Vec<dim> &point : points)
        box.include(point);
      return box;
    }

    void
    include(const Vec<dim> &point)
    {
      for (int d = 0; d < dim; ++d)
        {
          lower[d] = std::min(lower[d], point[d]);
          upper[d] = std::max(upper[d], point[d]);
        }
    }

    double
    diagonal() const
    {
      return norm(upper - lower);
    }

    bool
    is_within(const double distance, const Vec<dim> &point) const
    {
      bool within = true;
      for (int d = 0; d < dim; ++d)
        within &= point[d] >= lower[d] - distance && point[d] <= upper[d] + distance;
      return within;
    }
  };


  /// Round the vertices of the cells [first, last).
  template <int dim>
  Box<dim>
  box_round_cells(const Grid<dim> &grid, Index first, Index last);

  /// That of the whole mesh. Collective.
  template <int dim>
  Box<dim>
  bounding_box(const Grid<dim> &grid);
} // namespace fve
