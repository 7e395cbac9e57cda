#pragma once

#include <fve/base/array.h>

#include <algorithm>
#include <array>

namespace fve
{
  /// Numbers the cells of a box tile by tile, so that a run of them is compact.
  template <int dim>
  struct Tiling
  {
    using Place = std::array<Index, dim>;

    static constexpr Index width = dim == 2 ? 64 : 16;

    Place counts{};

    /// Calls `visit(place)` for the cells of the tile that starts at `lower`, in their order.
    template <typename Visit>
    void
    for_each_in_tile(const Place &lower, const Visit &visit) const
    {
      for (Place place = lower;;)
        {
          visit(place);
          int d = 0;
          for (; d < dim && ++place[d] == lower[d] + extent(lower, d); ++d)
            place[d] = lower[d];
          if (d == dim)
            return;
        }
    }

    /// Of the tile that holds the place.
    Index
    extent(const Place &place, const int d) const
    {
      return std::min(width, counts[d] - place[d] / width * width);
    }

    Index
    index_of(const Place &place) const
    {
      // The cells of earlier tiles are counted from the first direction on, like those within.
      Index before = 0, within = 0, row = 1, stride = 1;
      for (int d = 0; d < dim; ++d)
        {
          before = before * extent(place, d) + place[d] / width * width * row;
          within += place[d] % width * stride;
          row *= counts[d];
          stride *= extent(place, d);
        }
      return before + within;
    }

    /// The reverse.
    Place
    place_of(Index index) const
    {
      // The tile is found from the last direction on, in ever smaller slabs.
      Place place;
      Index section = 1;
      for (const Index count : counts)
        section *= count;
      for (int d = dim - 1; d >= 0; --d)
        {
          section /= counts[d];
          place[d] = index / section / width * width;
          index -= place[d] * section;
          section *= extent(place, d);
        }
      for (int d = 0; d < dim; ++d)
        {
          const Index n = extent(place, d);
          place[d] += index % n;
          index /= n;
        }
      return place;
    }

    std::vector<Place>
    list_tiles() const
    {
      std::vector<Place> tiles{Place{}};
      for (int d = 0; d < dim; ++d)
        for (std::size_t t = 0; t < tiles.size(); ++t)
          if (Place next = tiles[t]; (next[d] += width) < counts[d])
            tiles.push_back(next);
      return tiles;
    }
  };
} // namespace fve
