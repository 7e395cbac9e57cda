#pragma once

#include "base/errors.h"
#include "expression/program.h"
#include "mesh/make_grid.h"

#include <optional>

// Where the nodes inside a patch lie.

namespace fve
{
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


  /// Puts all nodes on the Q1 maps through the vertices that do not hang.
  template <int dim>
  void
  straighten(Grid<dim> &grid);

  /// A node of an owned cell at which the Jacobian is not positive, if there is one.
  template <int dim>
  std::optional<Vec<dim>>
  find_fold(const Grid<dim> &grid);

  /// Refuses it.
  template <int dim>
  void
  refuse_folded_cells(const Grid<dim> &grid, const Origin &origin, const std::string &advice);
} // namespace fve
