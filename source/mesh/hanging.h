#pragma once

#include "mesh/grid.h"

namespace dealii
{
  template <typename>
  class FullMatrix;
}

namespace fve
{
  /// A face that is a part of a coarser cell's.
  struct HangingFace : BoundaryFace
  {
    /// As in HangingCell.
    unsigned int anchor = 0;

    /// The nodes of the coarser face, in the order of this cell's Lattice::nodes_on_face.
    std::vector<Index> coarse_nodes;
  };

  /// Those whose coarser cell is local, sorted by cell.
  template <int dim>
  std::vector<HangingFace>
  find_hanging_faces(const Grid<dim> &grid);

  /// Along one direction of a hanging face that takes up this half of the coarser one: the
  /// HangingNode::weights and the HangingNode::shares, with a row for each of its nodes.
  std::array<dealii::FullMatrix<double>, 2>
  hanging_weights(unsigned int degree, unsigned int half);

  /// Completes a grid whose hanging cells have their regular nodes: finds their siblings, and
  /// lists the hanging nodes. Collective.
  template <int dim>
  void
  link_hanging_cells(Grid<dim> &grid);

  /// The positions, with the hanging nodes on their coarser cells' faces. Collective.
  template <int dim>
  Array<Vec<dim>>
  conforming_positions(const Grid<dim> &grid);

  /// A hanging vertex belongs on the coarser cell's chord, though the positions still have it on
  /// the curve. These are the faces of local cells that moving it takes more than half way through
  /// their cell.
  template <int dim>
  std::vector<BoundaryFace>
  find_faces_far_from_curves(const Grid<dim> &grid);

  /// For each owned hanging cell, the volume that its anchor gains from the hanging nodes' control
  /// volumes. A parent gains its weight's share of each, as it does of their sources.
  template <int dim>
  std::vector<double>
  share_hanging_volumes(const Grid<dim> &grid, bool is_axisymmetric);
} // namespace fve
