#pragma once

#include "mesh/patchwork.h"

#include <deal.II/grid/tria.h>

namespace fve
{
  template <int dim>
  using TriaCell = typename dealii::Triangulation<dim>::active_cell_iterator;


  /// Writes the positions of a patch's slots. Called from many threads.
  template <int dim>
  using PlacePatch =
    std::function<void(const TriaCell<dim> &, const Lattice<dim> &, std::vector<Vec<dim>> &)>;


  /// Takes each active cell as a patch. A DoFHandler numbers the nodes, with FE_Q or, for several
  /// cells in a patch, FE_Q_iso_Q1. AffineConstraints finds the vertices that hang. The Grid is
  /// their copy. Collective.
  template <int dim>
  Grid<dim>
  make_grid(const dealii::Triangulation<dim> &triangulation,
            const Lattice<dim>               &lattice,
            const PlacePatch<dim>            &place_patch);
} // namespace fve
