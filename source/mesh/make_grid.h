#pragma once

#include "mesh/patchwork.h"

#include <deal.II/grid/tria.h>

namespace fve
{
  template <int dim>
  using TriaCell = typename dealii::Triangulation<dim>::active_cell_iterator;

  /// This process's part of a Triangulation, serial or parallel. With hanging nodes,
  /// `lattice.depth` must be 0.
  template <int dim>
  Patchwork<dim>
  make_patchwork(const dealii::Triangulation<dim> &triangulation, const Lattice<dim> &lattice);


  /// Writes the positions of a patch's slots. Called from many threads.
  template <int dim>
  using PlacePatch =
    std::function<void(const TriaCell<dim> &, const Lattice<dim> &, std::vector<Vec<dim>> &)>;


  /// Flattens a Triangulation.
  template <int dim>
  Grid<dim>
  make_grid(const dealii::Triangulation<dim> &triangulation,
            const Lattice<dim>               &lattice,
            const PlacePatch<dim>            &place_patch);
} // namespace fve
