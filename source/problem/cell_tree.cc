#include "base/threads.h"
#include "problem/cell_tree.h"

namespace fve
{
  namespace
  {
    constexpr std::size_t n_branches = 8;


    /// Joins each few consecutive clusters.
    template <typename Cluster, typename ClusterAt>
    std::vector<Cluster>
    group(const std::size_t n, const ClusterAt &cluster_at)
    {
      std::vector<Cluster> groups;
      if (n > 0)
        groups.assign((n + n_branches - 1) / n_branches, cluster_at(0));
      for_each_index(groups.size(), [&](const std::size_t g) {
        Cluster &whole = groups[g] = cluster_at(g * n_branches);
        for (std::size_t i = g * n_branches + 1; i < std::min(n, (g + 1) * n_branches); ++i)
          {
            const Cluster next = cluster_at(i);
            whole.box.include(next.box.lower);
            whole.box.include(next.box.upper);
            whole.last = next.last;
            for (std::size_t d = 0; d < next.step.entries.size(); ++d)
              whole.step[d] = std::max(whole.step[d], next.step[d]);
          }
      });
      return groups;
    }
  } // namespace


  template <int dim>
  CellTree<dim>::CellTree(const Grid<dim> &grid)
    : grid(grid)
  {
    levels.push_back(group<Cluster>(grid.patches.size(), [&](const std::size_t patch) {
      return block(patch * grid.lattice.cells_per_patch(), grid.lattice.cells_per_side());
    }));
    while (levels.back().size() > 1)
      levels.push_back(group<Cluster>(levels.back().size(),
                                      [&](const std::size_t i) { return levels.back()[i]; }));
  }


  template <int dim>
  typename CellTree<dim>::Cluster
  CellTree<dim>::block(const Index cell, const unsigned int size) const
  {
    const Lattice<dim> &lattice    = grid.lattice;
    const Index         first_slot = lattice.slots_of(cell)[0];
    const auto          position   = [&](const Vec<dim> &xi) {
      Index slot = first_slot;
      for (int d = 0; d < dim; ++d)
        slot += Index(xi[d] * size) * lattice.degree * lattice.stride(d);
      return grid.positions[grid.nodes[slot]];
    };

    PerVertex<dim, Vec<dim>> corners;
    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      corners[v] = position(reference_vertex<dim>(v));

    // A curved block bulges about as far as its midpoints show.
    Vec<dim> bulge{};
    for (unsigned int m = 0; m < power(3, dim) && size > 1; ++m)
      {
        Vec<dim> xi;
        for (int d = 0; d < dim; ++d)
          xi[d] = digit(m, 3, d) / 2.;
        const Vec<dim> offset = position(xi) - interpolate<dim>(corners, xi);
        for (int d = 0; d < dim; ++d)
          bulge[d] = std::max(bulge[d], 1.5 * std::abs(offset[d]));
      }

    Box<dim> box = Box<dim>::around(corners);
    box.lower -= bulge;
    box.upper += bulge;
    for (unsigned int i = 0; grid.is_curved && i < lattice.nodes_per_cell(); ++i)
      box.include(grid.positions[grid.node(cell, i)]);

    Index last = cell + 1;
    for (int d = 0; d < dim; ++d)
      last += Index(size - 1) << (d * lattice.depth);
    return {box, (box.upper - box.lower) * (1. / size), cell, last};
  }


  template <int dim>
  void
  CellTree<dim>::visit(const Enter &enter, const Reach &reach) const
  {
    if (!levels.back().empty())
      visit_level(levels.size() - 1, 0, enter, reach);
  }


  template <int dim>
  void
  CellTree<dim>::visit_level(const std::size_t level,
                             const std::size_t index,
                             const Enter      &enter,
                             const Reach      &reach) const
  {
    if (!enter(levels[level][index]))
      return;
    const std::size_t n_below = level > 0 ? levels[level - 1].size() : grid.patches.size();
    for (std::size_t i = index * n_branches; i < std::min((index + 1) * n_branches, n_below); ++i)
      if (level > 0)
        visit_level(level - 1, i, enter, reach);
      else
        visit_block(
          i * grid.lattice.cells_per_patch(), grid.lattice.cells_per_side(), enter, reach);
  }


  template <int dim>
  void
  CellTree<dim>::visit_block(const Index        cell,
                             const unsigned int size,
                             const Enter       &enter,
                             const Reach       &reach) const
  {
    if (!enter(block(cell, size)))
      return;
    if (size == 1)
      return reach(cell);

    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      {
        Index first = cell;
        for (int d = 0; d < dim; ++d)
          first += Index(bit(v, d) * size / 2) << (d * grid.lattice.depth);
        visit_block(first, size / 2, enter, reach);
      }
  }


  template class CellTree<2>;
  template class CellTree<3>;
} // namespace fve
