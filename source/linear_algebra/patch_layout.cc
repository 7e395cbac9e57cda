#include "base/threads.h"
#include "linear_algebra/patch_layout.h"

namespace fve
{
  namespace
  {
    /// In each direction, what a coordinate adds to the number of a slot.
    template <int dim>
    using Offsets = std::array<std::vector<Index>, dim>;


    /// Calls `visit(slot)` for the n^dim places from `lower` on, with x fastest.
    template <int dim, typename Visit>
    void
    for_each_sum(const Offsets<dim> &offsets,
                 const Counts<dim>  &lower,
                 const Index         n,
                 const Visit        &visit)
    {
      for (Index l = 0; l < (dim == 3 ? n : 1); ++l)
        for (Index j = 0; j < n; ++j)
          {
            const Index row =
              offsets[1][lower[1] + j] + (dim == 3 ? offsets.back()[lower.back() + l] : 0);
            for (Index i = 0; i < n; ++i)
              visit(row + offsets[0][lower[0] + i]);
          }
    }
  } // namespace


  template <int dim>
  Lattice<dim>
  lattice_of_matrix(const Grid<dim> &grid)
  {
    // Periodic partners would not lie on the same coarser lattices.
    if (!grid.tiling || !grid.tiling->merges || grid.has_periodic_copies())
      return grid.lattice;

    // Cycles deepen the lattice after the tiles are chosen.
    const Lattice<dim> merged{grid.lattice.depth + grid.tiling->depth};
    return merged.depth <= deepest_lattice<dim> + 1 ? merged : grid.lattice;
  }


  template <int dim>
  PatchLayout<dim>::PatchLayout(const Grid<dim> &grid)
    : grid(grid)
    , lattice(lattice_of_matrix(grid))
    , first_cells{0}
  {
    const auto add_patch = [&](BoxTile<dim> tile) {
      for (Index &count : tile.extent)
        count *= grid.lattice.k();
      if (shapes.count(tile.extent) == 0)
        shapes[tile.extent] = {list_first_slots(tile.extent), list_seam_slots(tile.extent)};
      extents.push_back(tile.extent);
      first_cells.push_back(first_cells.back() + tile.size());
    };

    const Index n_owned = grid.patch_exchange.n_owned;
    if (!grid.tiling || lattice.depth == grid.lattice.depth)
      {
        BoxTile<dim> single;
        single.extent.fill(1);
        for (Index patch = 0; patch < n_owned; ++patch)
          add_patch(single);
        return;
      }

    const Index first_owned = grid.patch_exchange.global_index(0);
    for (const BoxTile<dim> &tile : grid.tiling->list_tiles())
      if (tile.first >= first_owned && tile.first - first_owned < n_owned)
        add_patch(tile);
    AssertDimension(first_cells.back(), grid.n_owned_cells());

    merged_nodes.resize(std::size_t(size()) * lattice.slots_per_patch());
    for_each_chunk(size(), 1, [&](const Index patch, Index) { fill_nodes(patch); });
  }


  template <int dim>
  void
  PatchLayout<dim>::fill_nodes(const Index patch)
  {
    const Lattice<dim> &own = grid.lattice;

    Offsets<dim> offsets;
    Index        stride = own.slots_per_patch();
    for (int d = 0; d < dim; ++d)
      {
        const Index extent = extents[patch][d];
        for (Index i = 0; i <= lattice.k(); ++i)
          {
            const Index line   = grid_line(i, extent, lattice.k());
            const Index holder = std::min(line, extent - 1) >> own.depth;
            offsets[d].push_back(holder * stride + (line - holder * own.k()) * own.stride(d));
          }
        stride *= extent >> own.depth;
      }

    const Index *from = &grid.nodes[own.slots_of(first_cells[patch])[0]];
    Index       *to   = &merged_nodes[std::size_t(patch) * lattice.slots_per_patch()];
    for_each_sum<dim>(offsets, {}, lattice.k() + 1, [&](const Index slot) { *to++ = from[slot]; });
  }


  template <int dim>
  std::vector<Index>
  PatchLayout<dim>::list_first_slots(const Counts<dim> &extent) const
  {
    // Of two lines that stand for the same one, the later starts a cell that has a width.
    Offsets<dim> offsets;
    BoxTile<dim> holders;
    for (int d = 0; d < dim; ++d)
      {
        holders.extent[d] = extent[d] / grid.lattice.k();
        offsets[d].resize(extent[d] + 1);
        for (Index i = 0; i <= lattice.k(); ++i)
          offsets[d][grid_line(i, extent[d], lattice.k())] = i * lattice.stride(d);
      }

    std::vector<Index> slots;
    holders.for_each_cell([&](Counts<dim> lower) {
      for (Index &coordinate : lower)
        coordinate *= grid.lattice.k();
      for_each_sum<dim>(
        offsets, lower, grid.lattice.k(), [&](Index slot) { slots.push_back(slot); });
    });
    return slots;
  }


  template <int dim>
  std::vector<Index>
  PatchLayout<dim>::list_seam_slots(const Counts<dim> &extent) const
  {
    const Index k = lattice.k();

    std::vector<Index> slots;
    for (Index slot = 0; slot < lattice.slots_per_patch(); ++slot)
      for (int d = 0; d < dim; ++d)
        if (const Index i = digit(slot, k + 1, d), line = grid_line(i, extent[d], k);
            i % k == 0 || line == grid_line(i - 1, extent[d], k) ||
            line == grid_line(i + 1, extent[d], k))
          {
            slots.push_back(slot);
            break;
          }
    return slots;
  }


  template Lattice<2>
  lattice_of_matrix(const Grid<2> &);
  template Lattice<3>
  lattice_of_matrix(const Grid<3> &);
  template class PatchLayout<2>;
  template class PatchLayout<3>;
} // namespace fve
