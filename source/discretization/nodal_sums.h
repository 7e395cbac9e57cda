#pragma once

#include "base/threads.h"
#include "discretization/cell_batch.h"
#include "discretization/method_rules.h"

namespace fve
{
  /// `parts(cells, values)` writes n numbers for each node of a batch. Adds them up at each local
  /// node, over the cells of all processes. A periodic copy has its own sum. Collective.
  template <int n, int dim, typename Parts>
  std::array<Array<double>, n>
  sum_at_nodes(const Domain<dim> &domain, const Solution &solution, const Parts &parts)
  {
    const Grid<dim>    &grid      = domain.grid;
    const Lattice<dim> &lattice   = grid.lattice;
    const Index         n_patches = grid.patch_exchange.n_owned;

    // Patches share no slot, so threads that take different ones never meet.
    Array<Vec<n>> by_slot(std::size_t(n_patches) * lattice.slots_per_patch());
    const auto    add_patches = [&](const std::size_t first_patch, const std::size_t last_patch) {
      std::fill(by_slot.begin() + first_patch * lattice.slots_per_patch(),
                by_slot.begin() + last_patch * lattice.slots_per_patch(),
                Vec<n>{});

      CellBatch<dim>             cells(domain, solution, Linearisation::tangent);
      std::vector<Vec<n, Batch>> values(lattice.nodes_per_cell());
      const Index                last = last_patch * lattice.cells_per_patch();
      for (Index batch = first_patch * lattice.cells_per_patch(); batch < last; batch += n_lanes)
        {
          cells.reinit(batch, last);
          parts(cells, values);
          for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
            {
              const PerVertex<dim, Index> slots = lattice.slots_of(batch + lane);
              for (unsigned int i = 0; i < values.size(); ++i)
                by_slot[lattice.degree == 1 ? slots[i] : slots[0] + i] += lane_of(values[i], lane);
            }
        }
    };
    grid.processes().fail_together(
      [&] { for_each_chunk(n_patches, lattice.patches_per_chunk(), add_patches); });

    std::array<Array<double>, n> sums;
    for (int i = 0; i < n; ++i)
      {
        sums[i] = zeros(grid.positions.size());
        for (std::size_t slot = 0; slot < by_slot.size(); ++slot)
          sums[i][grid.nodes[slot]] += by_slot[slot][i];
        grid.point_exchange.sum(sums[i].data());
      }
    return sums;
  }


  /// Multiplies each node's numbers by what the cell has of its control volume. At degree 1 a
  /// hanging node's goes to its parents. Above, it keeps it.
  template <int n, int dim>
  void
  multiply_by_volumes(const CellBatch<dim> &cells, std::vector<Vec<n, Batch>> &parts)
  {
    if (cells.grid.degree() > 1)
      {
        for (const RulePoint<dim> &q : rules_of(cells.domain).lumped_on_sub_cells.points)
          parts[q.sub_cell] = parts[q.sub_cell] * cells.dx(q);
        return;
      }

    // Two points are exact for det J.
    PerVertex<dim, Batch> volumes;
    volumes.fill(0.);
    for (const RulePoint<dim> &q : Rules<dim>::get(2).on_sub_cells.points)
      volumes[q.sub_cell] += cells.dx(q);

    for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
      if (const HangingCell<dim> *hanging = cells.grid.hanging_cell(cells.cells[lane]))
        {
          const double gain =
            cells.domain.hanging_volumes.at(hanging - cells.grid.hanging_cells.data());
          set_lane(volumes[hanging->anchor], lane, lane_of(volumes[hanging->anchor], lane) + gain);
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            if (hanging->hangs(v))
              set_lane(volumes[v], lane, 0);
        }
    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      parts[v] = parts[v] * volumes[v];
  }
} // namespace fve
