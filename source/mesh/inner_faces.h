#pragma once

#include "mesh/grid.h"

namespace fve
{
  /// The part that each local cell is in. Runs of 2^shift cells share an entry.
  struct CellParts
  {
    Index
    operator[](const Index cell) const
    {
      return entries[cell >> shift];
    }

    Array<Index> entries;
    unsigned int shift = 0;
  };


  /// A face between two local cells, as each of them has it.
  struct InnerFace
  {
    std::array<BoundaryFace, 2> sides;

    /// The side of whose face the other has only a part, if they differ.
    std::optional<unsigned int> coarser;

    /// A side that has just this face.
    const BoundaryFace &
    finer_side() const
    {
      return sides[coarser == 0U];
    }
  };


  template <int dim>
  using FaceKey = PerVertex<dim - 1, Index>;

  /// What the cells on both sides call a face: its sorted nodes, or those of the coarser side.
  template <int dim>
  FaceKey<dim>
  key_of(const Grid<dim> &grid, const BoundaryFace &face);

  /// The faces between cells whose entries in `parts` differ.
  template <int dim>
  std::vector<InnerFace>
  faces_between(const Grid<dim> &grid, const CellParts &parts);

  /// The owned cells on whose edges or faces these nodes of any process hang. Collective.
  template <int dim>
  std::vector<Index>
  cells_behind(const Grid<dim> &grid, const std::vector<Index> &hanging_nodes);
} // namespace fve
