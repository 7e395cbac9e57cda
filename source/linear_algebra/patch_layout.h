#pragma once

#include "mesh/grid.h"

#include <map>

namespace fve
{
  /// The lattice of a matrix's patches on this grid. With k = 1 the matrix has none.
  template <int dim>
  Lattice<dim>
  lattice_of_matrix(const Grid<dim> &grid);


  /// Which of a patch's grid lines a lattice's line i stands for, where the patch has `extent`
  /// cells and the lattice k. If k is the larger, two lines may stand for the same one.
  inline Index
  grid_line(const Index i, const Index extent, const Index k)
  {
    return (i * extent + k / 2) / k;
  }


  /// The patches of a process's matrix: the grid's own, or else its box's tiles, where those merge.
  ///
  /// A tile may have fewer cells a side than the lattice, but at least half as many. The lattice's
  /// spare cells are spread evenly and have no width: the slots on their two sides hold the same
  /// nodes, as those of two patches do. So a box of any size has stencils and coarser lattices.
  template <int dim>
  class PatchLayout
  {
  public:
    /// What all patches of one extent have in common.
    struct Shape
    {
      /// For each of the grid's cells in it, the slot of the first vertex.
      std::vector<Index> first_slots;
      /// Those whose nodes may have other slots too.
      std::vector<Index> seam_slots;
    };

    /// Keeps a reference to the grid.
    explicit PatchLayout(const Grid<dim> &grid);

    Index
    size() const
    {
      return extents.size();
    }

    /// The node in each slot.
    const Array<Index> &
    nodes() const
    {
      return merged_nodes.empty() ? grid.nodes : merged_nodes;
    }

    /// Its slots count from the patch's first.
    const Shape &
    shape_of(const Index patch) const
    {
      return shapes.at(extents[patch]);
    }

    const Grid<dim> &grid;
    Lattice<dim>     lattice;

    /// Of each patch, in the grid's cells.
    std::vector<Counts<dim>> extents;

    /// Each patch's first cell in the grid, and then the end of the last.
    std::vector<Index> first_cells;

  private:
    std::vector<Index>
    list_first_slots(const Counts<dim> &extent) const;

    std::vector<Index>
    list_seam_slots(const Counts<dim> &extent) const;

    void
    fill_nodes(Index patch);

    std::map<Counts<dim>, Shape> shapes;
    Array<Index>                 merged_nodes;
  };
} // namespace fve
