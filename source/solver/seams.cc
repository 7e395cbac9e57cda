#include <fve/base/partition.h>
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
    std::vector<bool> is_on_joint(next.size());
    for (const Joint<dim> &joint : grid.joints)
      for (const Index node : joint.nodes)
        is_on_joint[node] = true;
    starts.push_back(0);
    for (Index node = 0; node < next.size(); ++node)
      if (const Index count = next[node]; count > 0 || is_on_joint[node])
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
  Seams<dim>::coarsened(const std::vector<Index> &joint_nodes) const
  {
    const Lattice<dim> halved{lattice.depth - 1};
    const Index        n_slots = lattice.slots_per_patch();

    std::vector<Index> coarse_slot(n_slots, invalid_index);
    for (Index slot = 0; slot < halved.slots_per_patch(); ++slot)
      coarse_slot[lattice.slot_of_coarser(slot)] = slot;

    std::vector<Index> kept;
    for (Index seam = 0; seam < size(); ++seam)
      if (const View<Index> own = slots_of(seam);
          own.size() > 0 ? coarse_slot[own[0] % n_slots] != invalid_index :
                           std::binary_search(joint_nodes.begin(), joint_nodes.end(), nodes[seam]))
        kept.push_back(seam);

    Seams coarse   = subset(kept);
    coarse.lattice = halved;
    for (Index &slot : coarse.slots)
      slot = slot / n_slots * halved.slots_per_patch() + coarse_slot[slot % n_slots];
    return coarse;
  }


  template <int dim>
  Seams<dim>
  Seams<dim>::subset(const std::vector<Index> &chosen) const
  {
    Seams part;
    part.lattice  = lattice;
    part.exchange = exchange.subset(chosen);
    part.starts.push_back(0);
    for (const Index seam : chosen)
      {
        for (const Index slot : slots_of(seam))
          part.slots.push_back(slot);
        part.starts.push_back(part.slots.size());
        part.shares.push_back(shares[seam]);
        part.nodes.push_back(nodes[seam]);
      }
    return part;
  }


  template <int dim>
  PerVertex<dim, Index>
  Seams<dim>::at(PerVertex<dim, Index> some_nodes) const
  {
    for (Index &node : some_nodes)
      node = place_in(nodes, node);
    return some_nodes;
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
    Array<Index> seams(slots.size());
    for (Index seam = 0; seam < size(); ++seam)
      for (const Index slot : slots_of(seam))
        seams[slot] = seam;
    return seams;
  }


  template class Seams<2>;
  template class Seams<3>;
} // namespace fve
