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


  /// Its position and its value are interpolated from its parents', which lie on an edge or a face
  /// of a coarser cell. Above degree 1, one in a ghost cell may have none on this process.
  struct HangingNode
  {
    Index              node = 0;
    std::vector<Index> parents;

    /// Of the parents in its value, and of its equation in theirs.
    std::vector<double> weights{};

    /// The parts of what its control volume lacks that the parents' then make up for. At degree 1
    /// they are the weights.
    std::vector<double> shares{};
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

    /// Whether any process has one without parents.
    bool has_orphans = false;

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

    /// The other way: gives each of them an equal share of their common entry.
    void
    share_among_periodic_copies(Array<double> &nodal) const;

    /// Null if the node does not hang.
    const HangingNode *
    hanging_node(const Index node) const
    {
      const auto found = std::partition_point(hanging_nodes.begin(),
                                              hanging_nodes.end(),
                                              [&](const HangingNode &h) { return h.node < node; });
      return found != hanging_nodes.end() && found->node == node ? &*found : nullptr;
    }

    /// Calls `visit(node, 1)`; or if that hangs, `visit(parent, weight)` for each parent.
    template <typename Visit>
    void
    for_each_regular_node(const Index node, const Visit &visit) const
    {
      if (const HangingNode *hanging = hanging_node(node))
        for (std::size_t p = 0; p < hanging->parents.size(); ++p)
          visit(hanging->parents[p], hanging->weights[p]);
      else
        visit(node, 1.);
    }

    /// Interpolates at the hanging nodes, as AffineConstraints::distribute. Collective.
    void
    constrain(Array<double> &nodal) const;

    /// The same, but only where the parents are known, as in all owned cells.
    void
    constrain_locally(Array<double> &nodal) const;

    /// The transpose: passes the hanging nodes' entries on to their parents.
    void
    condense(Array<double> &nodal) const;
  };
} // namespace fve
