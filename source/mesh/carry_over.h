#pragma once

#include "base/threads.h"
#include "mesh/grid.h"

namespace fve
{
  /// Writes the values at a patch's slots from those on a portion of a patch of an earlier grid.
  template <int dim>
  void
  interpolate_patch(const Grid<dim>     &grid,
                    const Array<double> &values,
                    const Index          patch,
                    const Portion<dim>  &portion,
                    const Lattice<dim>  &lattice,
                    double              *result)
  {
    const unsigned int              k = grid.lattice.cells_per_side();
    const CellFunction<dim, double> first =
      grid.function(values, patch * grid.lattice.cells_per_patch());
    for (unsigned int slot = 0; slot < lattice.slots_per_patch(); ++slot)
      {
        Index    cell = patch * grid.lattice.cells_per_patch();
        Vec<dim> xi;
        for (int d = 0; d < dim; ++d)
          {
            const double share = lattice.abscissa(digit(slot, lattice.k() + 1, d));
            const double place = (portion.lower[d] + portion.size * share) * k;
            const Index  i     = std::min<Index>(place, k - 1);
            cell += i * power(k, d);
            xi[d] = place - i;
          }
        result[slot] = first.higher ? first.value(xi) : grid.value_at(values, cell, xi);
      }
  }


  /// Interpolates nodal values from a grid to a refinement of it. `predecessor(patch)` is the
  /// active cell index that a patch or its ancestor had before, and the Portion of that cell which
  /// the patch takes up. Values are zero where this process did not have that cell. Collective.
  template <int dim, typename Predecessor>
  Array<double>
  carry_over(const Grid<dim>     &from,
             const Array<double> &values,
             const Grid<dim>     &to,
             const Predecessor   &predecessor)
  {
    std::vector<Index> old_patches;
    for (Index patch = 0; patch < from.patches.size(); ++patch)
      {
        const Index index = from.patches[patch].active_cell_index;
        old_patches.resize(std::max<std::size_t>(old_patches.size(), index + 1), invalid_index);
        old_patches[index] = patch;
      }

    const std::size_t n_slots  = to.lattice.slots_per_patch();
    Array<double>     at_slots = zeros(to.patch_exchange.n_owned * n_slots);
    for_each_chunk(
      to.patch_exchange.n_owned, to.lattice.patches_per_chunk(), [&](Index first, Index last) {
        for (Index patch = first; patch < last; ++patch)
          if (const auto [index, portion] = predecessor(to.patches[patch]);
              index < old_patches.size() && old_patches[index] != invalid_index)
            interpolate_patch(
              from, values, old_patches[index], portion, to.lattice, &at_slots[patch * n_slots]);
      });

    Array<double> result = zeros(to.positions.size());
    for (std::size_t slot = 0; slot < at_slots.size(); ++slot)
      result[to.nodes[slot]] = at_slots[slot];
    to.point_exchange.update_ghosts(result.data());
    to.constrain(result);
    return result;
  }
} // namespace fve
