#pragma once

#include <fve/base/errors.h>
#include <fve/expression/program.h>
#include <fve/mesh/make_grid.h>

// Where the nodes inside a patch lie.

namespace fve
{
  /// The index of the cell's ancestor on level 0. Its CellId would give p4est's number for it.
  template <int dim>
  unsigned int
  coarse_index(const TriaCell<dim> &cell);


  /// Where refining the cell would put them: on its manifolds, if it has any.
  template <int dim>
  void
  place_by_refinement(const TriaCell<dim>   &cell,
                      const Lattice<dim>    &lattice,
                      std::vector<Vec<dim>> &points);


  /// On the map of degree 2 of the cell's coarsest ancestor; see CoarseMesh::curved_points.
  template <int dim>
  void
  place_on_curved_cell(const TriaCell<dim>         &cell,
                       const Lattice<dim>          &lattice,
                       const std::vector<Vec<dim>> &curved_points,
                       std::vector<Vec<dim>>       &points);


  /// Moves the points by the user's Map, and refuses one that is not finite.
  template <int dim>
  void
  apply_map(const Program &map, const Origin &origin, std::vector<Vec<dim>> &points);


  /// Refuses an owned cell whose Jacobian is not positive at every corner.
  template <int dim>
  void
  refuse_folded_cells(const Grid<dim> &grid, const Origin &origin, const std::string &advice);
} // namespace fve
