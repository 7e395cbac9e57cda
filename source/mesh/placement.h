#pragma once

#include "base/errors.h"
#include "expression/program.h"
#include "mesh/make_grid.h"
#include "mesh/portion.h"

// Where the nodes inside a patch lie.

namespace fve
{
  /// The index of the cell's ancestor on level 0. Its CellId would give p4est's number for it.
  template <int dim>
  unsigned int
  coarse_index(const TriaCell<dim> &cell);


  /// That of its ancestor on level 0 which a cell takes up.
  template <int dim>
  Portion<dim>
  portion_of_ancestor(const TriaCell<dim> &cell);


  /// On the Q1 map through the corners.
  template <int dim>
  void
  place_between(const PerVertex<dim, Vec<dim>> &corners,
                const Lattice<dim>             &lattice,
                std::vector<Vec<dim>>          &points);


  /// Where refining the cell would put them: on its manifolds, if it has any.
  template <int dim>
  void
  place_by_refinement(const TriaCell<dim>   &cell,
                      const Lattice<dim>    &lattice,
                      std::vector<Vec<dim>> &points);


  /// On a portion of the map of degree 2 through 3^dim points; see CoarseMesh::curved_points.
  template <int dim>
  void
  place_on_curved_cell(const Vec<dim>        *support,
                       const Portion<dim>    &portion,
                       const Lattice<dim>    &lattice,
                       std::vector<Vec<dim>> &points);


  /// Moves the points by the user's Map, and refuses one that is not finite.
  template <int dim>
  void
  apply_map(const Program &map, const Origin &origin, Vec<dim> *points, std::size_t n_points);


  /// Refuses an owned cell whose Jacobian is not positive at every corner.
  template <int dim>
  void
  refuse_folded_cells(const Grid<dim> &grid, const Origin &origin, const std::string &advice);
} // namespace fve
