#pragma once

#include "base/exchange.h"

namespace fve
{
  enum class NodeKind : std::uint8_t
  {
    free,
    dirichlet,
    hanging,
    /// Fixed at zero during the solve, where u is known only up to a constant.
    pinned
  };


  /// Its position and its value are the means of its parents'.
  struct HangingNode
  {
    Index              node = 0;
    std::vector<Index> parents;
  };


  /// All that a solver knows of a Grid. A nodal array has an entry for each local node.
  struct Nodes
  {
    /// The nodes that a periodic boundary ties together are one unknown: one is owned, and the
    /// others, its *periodic copies*, are ghosts of it. In `point_exchange` they stay apart.
    Exchange node_exchange;
    Exchange point_exchange;

    /// Sorted by node.
    std::vector<HangingNode> hanging_nodes;

    const Processes &
    processes() const
    {
      return node_exchange.processes;
    }

    Index
    n_local_nodes() const
    {
      return node_exchange.n_local();
    }

    bool
    has_periodic_copies() const
    {
      return node_exchange.n_global < point_exchange.n_global;
    }

    /// Takes an entry for each point, and gives a node and its periodic copies the sum of theirs.
    /// Collective.
    void
    sum_over_periodic_copies(Array<double> &nodal) const
    {
      if (!has_periodic_copies())
        return;
      std::fill(nodal.begin() + point_exchange.n_owned, nodal.end(), 0.);
      node_exchange.sum(nodal.data());
    }

    /// Null if the node does not hang.
    const HangingNode *
    hanging_node(const Index node) const
    {
      const auto found = std::partition_point(hanging_nodes.begin(),
                                              hanging_nodes.end(),
                                              [&](const HangingNode &h) { return h.node < node; });
      return found != hanging_nodes.end() && found->node == node ? &*found : nullptr;
    }

    /// Gives each hanging node the mean of its parents' entries, as AffineConstraints::distribute.
    template <typename T>
    void
    constrain(Array<T> &nodal) const
    {
      AssertDimension(nodal.size(), n_local_nodes());
      for (const auto &[node, parents] : hanging_nodes)
        {
          T mean = (nodal[parents[0]] + nodal[parents[1]]) * 0.5;
          if (parents.size() == 4)
            mean = (mean + (nodal[parents[2]] + nodal[parents[3]]) * 0.5) * 0.5;
          nodal[node] = mean;
        }
    }
  };
} // namespace fve
