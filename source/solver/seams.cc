#include <fve/base/threads.h>
#include <fve/solver/seams.h>

namespace fve
{
  template <int dim>
  Seams<dim>::Seams(const Grid<dim> &grid)
    : lattice(grid.lattice)
  {
    std::vector<Index> surface;
    for (Index slot = 0; slot < lattice.slots_per_patch(); ++slot)
      for (int d = 0; d < dim; ++d)
        if (digit(slot, lattice.k() + 1, d) % lattice.k() == 0)
          {
            surface.push_back(slot);
            break;
          }
    const auto for_each_slot = [&](const auto &visit) {
      for (Index patch = 0; patch < grid.patch_exchange.n_owned; ++patch)
        for (const Index slot : surface)
          visit(patch * lattice.slots_per_patch() + slot);
    };

    // A counting sort by node.
    Array<Index> next(grid.positions.size(), 0);
    for_each_slot([&](const Index slot) { ++next[grid.nodes[slot]]; });
    std::vector<Index> nodes;
    starts.push_back(0);
    for (Index node = 0; node < next.size(); ++node)
      if (const Index count = next[node]; count > 0)
        {
          nodes.push_back(node);
          shares.push_back(count);
          next[node] = starts.back();
          starts.push_back(starts.back() + count);
        }
    slots.resize(starts.back());
    for_each_slot([&](const Index slot) { slots[next[grid.nodes[slot]]++] = slot; });

    exchange = grid.node_exchange.subset(nodes);
    exchange.sum(shares.data());
    for (double &share : shares)
      share = 1 / share;
  }


  template <int dim>
  Seams<dim>
  Seams<dim>::coarsened() const
  {
    Seams coarse;
    coarse.lattice.depth = lattice.depth - 1;

    constexpr Index    dropped = -1;
    const Index        n_slots = lattice.slots_per_patch();
    std::vector<Index> coarse_slot(n_slots, dropped);
    for (Index slot = 0; slot < coarse.lattice.slots_per_patch(); ++slot)
      coarse_slot[lattice.slot_of_coarser(slot)] = slot;

    std::vector<Index> kept;
    coarse.starts.push_back(0);
    for (Index seam = 0; seam < shares.size(); ++seam)
      if (coarse_slot[slots[starts[seam]] % n_slots] != dropped)
        {
          kept.push_back(seam);
          for (Index i = starts[seam]; i < starts[seam + 1]; ++i)
            coarse.slots.push_back(slots[i] / n_slots * coarse.lattice.slots_per_patch() +
                                   coarse_slot[slots[i] % n_slots]);
          coarse.starts.push_back(coarse.slots.size());
          coarse.shares.push_back(shares[seam]);
        }
    coarse.exchange = exchange.subset(kept);
    return coarse;
  }


  template <int dim>
  void
  Seams<dim>::average(Array<double> &values) const
  {
    const auto add_up = [&](const Index seam) {
      double sum = 0;
      for (Index i = starts[seam]; i < starts[seam + 1]; ++i)
        {
          // Slots on a seam across the rows each have a cache line of their own.
          __builtin_prefetch(&values[slots[std::min<std::size_t>(i + 48, slots.size() - 1)]]);
          sum += values[slots[i]];
        }
      return sum;
    };
    const auto deal_out = [&](const Index seam, const double sum) {
      const double mean = sum * shares[seam];
      for (Index i = starts[seam]; i < starts[seam + 1]; ++i)
        values[slots[i]] = mean;
    };

    if (!exchange.has_ghosts())
      return for_each_index(shares.size(), [&](const Index seam) { deal_out(seam, add_up(seam)); });

    sums.resize(shares.size());
    for_each_index(shares.size(), [&](const Index seam) { sums[seam] = add_up(seam); });
    exchange.sum(sums.data());
    for_each_index(shares.size(), [&](const Index seam) { deal_out(seam, sums[seam]); });
  }


  template <int dim>
  void
  Seams<dim>::share_out(Array<double> &values) const
  {
    for_each_index(shares.size(), [&](const Index seam) {
      for (Index i = starts[seam]; i < starts[seam + 1]; ++i)
        values[slots[i]] *= shares[seam];
    });
  }


  template <int dim>
  Array<Index>
  Seams<dim>::node_of_each_slot() const
  {
    Array<Index> nodes(slots.size());
    for (Index seam = 0; seam < shares.size(); ++seam)
      for (Index i = starts[seam]; i < starts[seam + 1]; ++i)
        nodes[slots[i]] = seam;
    return nodes;
  }


  template class Seams<2>;
  template class Seams<3>;
} // namespace fve
