#pragma once

#include "mesh/lattice.h"

#include <array>
#include <vector>

namespace fve
{
  /// A count or a coordinate of cells in each direction.
  template <int dim>
  using Counts = std::array<Index, dim>;


  /// A box of cells, which are numbered from `first` on with x fastest.
  template <int dim>
  struct BoxTile
  {
    Index       first = 0;
    Counts<dim> lower{};
    Counts<dim> extent{};

    Index
    size() const
    {
      return extent[0] * extent[1] * (dim == 3 ? extent[dim - 1] : 1);
    }

    /// Calls `visit(offset)` for each cell in turn, with its place less `lower`.
    template <typename Visit>
    void
    for_each_cell(const Visit &visit) const
    {
      for (Counts<dim> offset{};;)
        {
          visit(offset);
          int d = 0;
          for (; d < dim && ++offset[d] == extent[d]; ++d)
            offset[d] = 0;
          if (d == dim)
            return;
        }
    }
  };


  /// Numbers the cells of a box tile by tile, so that a run of them is compact. The tiles are as
  /// equal as the counts allow, and as few as keep them within 2^depth cells a side.
  template <int dim>
  struct Tiling
  {
    Counts<dim>  counts{};
    unsigned int depth = deepest_lattice<dim>;

    /// Whether a matrix takes each tile as one patch. No tile is then split between processes.
    bool merges = false;

    Index
    n_tiles(const int d) const
    {
      return ((counts[d] - 1) >> depth) + 1;
    }

    BoxTile<dim>
    tile_at(const Counts<dim> &place) const;

    Index
    index_of(const Counts<dim> &place) const;

    /// In the order of their cells.
    std::vector<BoxTile<dim>>
    list_tiles() const;
  };


  /// For a box whose cells will each be divided into this lattice. Its tiles merge if that makes
  /// the matrix smaller, and leaves at least `fewest_tiles`.
  template <int dim>
  Tiling<dim>
  choose_tiling(const Counts<dim> &counts, const Lattice<dim> &lattice, double fewest_tiles);
} // namespace fve
