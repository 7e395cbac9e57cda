#include "mesh/tiling.h"

#include <cmath>

namespace fve
{
  template <int dim>
  BoxTile<dim>
  Tiling<dim>::tile_at(const Counts<dim> &place) const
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


  template <int dim>
  Index
  Tiling<dim>::index_of(const Counts<dim> &place) const
  {
    const BoxTile<dim> tile   = tile_at(place);
    Index              within = 0;
    for (int d = dim - 1; d >= 0; --d)
      within = within * tile.extent[d] + place[d] - tile.lower[d];
    return tile.first + within;
  }


  template <int dim>
  std::vector<BoxTile<dim>>
  Tiling<dim>::list_tiles() const
  {
    std::vector<BoxTile<dim>> tiles{tile_at({})};
    for (int d = 0; d < dim; ++d)
      for (std::size_t t = 0; t < tiles.size(); ++t)
        if (Counts<dim> next = tiles[t].lower; (next[d] += tiles[t].extent[d]) < counts[d])
          tiles.push_back(tile_at(next));
    return tiles;
  }


  template <int dim>
  Tiling<dim>
  choose_tiling(const Counts<dim> &counts, const Lattice<dim> &lattice, const double fewest_tiles)
  {
    // Sparse rows cost about as much as two slots for each cell.
    double fewest_slots = lattice.depth == 0 ? 2 : lattice.slots_per_patch();
    for (const Index count : counts)
      fewest_slots *= count;

    // Merged patches under 8 cells a side gain too little.
    Tiling<dim> best{counts};
    for (unsigned int total = std::max(lattice.depth + 1, 3U); total <= deepest_lattice<dim>;
         ++total)
      {
        const Tiling<dim> tiling{counts, total - lattice.depth, true};

        double n_tiles      = 1;
        bool   is_half_full = true;
        for (int d = 0; d < dim; ++d)
          {
            n_tiles *= tiling.n_tiles(d);
            is_half_full &= 2 * counts[d] >= 1U << tiling.depth;
          }
        const double n_slots = n_tiles * Lattice<dim>{total}.slots_per_patch();
        if (is_half_full && n_tiles >= fewest_tiles && n_slots < fewest_slots)
          {
            best         = tiling;
            fewest_slots = n_slots;
          }
      }
    return best;
  }


  template struct Tiling<2>;
  template struct Tiling<3>;
  template Tiling<2>
  choose_tiling<2>(const Counts<2> &, const Lattice<2> &, double);
  template Tiling<3>
  choose_tiling<3>(const Counts<3> &, const Lattice<3> &, double);
} // namespace fve
