#include "base/inverted_index.h"
#include "base/partition.h"
#include "base/threads.h"
#include "linear_algebra/seams.h"

namespace fve
{
  template <int dim>
  Seams<dim>::Seams(const PatchLayout<dim> &layout)
    : lattice(layout.lattice)
  {
    const Grid<dim>    &grid    = layout.grid;
    const Array<Index> &node_in = layout.nodes();
    const InvertedIndex slots_at(
      layout.size(), grid.n_local_nodes(), [&](const Index patch, const auto &visit) {
        const Index first = patch * lattice.slots_per_patch();
        for (const Index slot : layout.shape_of(patch).seam_slots)
          visit(first + slot, node_in[first + slot]);
      });
    std::vector<bool> is_on_joint(grid.n_local_nodes());
    for (const Joint<dim> &joint : grid.joints)
      for (const Index node : joint.nodes)
        is_on_joint[node] = true;

    starts.push_back(0);
    for (Index node = 0; node < grid.n_local_nodes(); ++node)
      if (slots_at.of(node).size() > 0 || is_on_joint[node])
        {
          nodes.push_back(node);
          slots.insert(slots.end(), slots_at.of(node).begin(), slots_at.of(node).end());
          starts.push_back(slots.size());
        }
    exchange = grid.node_exchange.subset(nodes);
    find_shares();
  }


  template <int dim>
  void
  Seams<dim>::find_shares()
  {
    shares.resize(size());
    for (Index seam = 0; seam < size(); ++seam)
      shares[seam] = slots_of(seam).size();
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

    Seams coarse;
    coarse.lattice = halved;
    coarse.starts.push_back(0);
    std::vector<Index> kept;
    for (Index seam = 0; seam < size(); ++seam)
      {
        for (const Index slot : slots_of(seam))
          if (const Index within = coarse_slot[slot % n_slots]; within != invalid_index)
            coarse.slots.push_back(slot / n_slots * halved.slots_per_patch() + within);
        if (coarse.slots.size() > coarse.starts.back() ||
            std::binary_search(joint_nodes.begin(), joint_nodes.end(), nodes[seam]))
          {
            kept.push_back(seam);
            coarse.starts.push_back(coarse.slots.size());
            coarse.nodes.push_back(nodes[seam]);
          }
      }
    coarse.exchange = exchange.subset(kept);
    coarse.find_shares();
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
