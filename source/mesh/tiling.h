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
    tile_at(const Counts<dim> &place) const
    {
      BoxTile<dim> tile;
      Index        section = 1; // the cells of the box in the earlier directions
      for (int d = 0; d < dim; ++d)
        {
          const std::uint64_t n = n_tiles(d), count = counts[d];
          const std::uint64_t t = ((place[d] + 1) * n - 1) / count;
          tile.lower[d]         = t * count / n;
          tile.extent[d]        = (t + 1) * count / n - tile.lower[d];
          tile.first            = tile.first * tile.extent[d] + tile.lower[d] * section;
          section *= counts[d];
        }
      return tile;
    }

    Index
    index_of(const Counts<dim> &place) const
    {
      const BoxTile<dim> tile   = tile_at(place);
      Index              within = 0;
      for (int d = dim - 1; d >= 0; --d)
        within = within * tile.extent[d] + place[d] - tile.lower[d];
      return tile.first + within;
    }

    /// In the order of their cells.
    std::vector<BoxTile<dim>>
    list_tiles() const
    {
      std::vector<BoxTile<dim>> tiles{tile_at({})};
      for (int d = 0; d < dim; ++d)
        for (std::size_t t = 0; t < tiles.size(); ++t)
          if (Counts<dim> next = tiles[t].lower; (next[d] += tiles[t].extent[d]) < counts[d])
            tiles.push_back(tile_at(next));
      return tiles;
    }
  };
} // namespace fve
