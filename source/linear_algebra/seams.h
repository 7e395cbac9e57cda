#pragma once

#include "linear_algebra/patch_layout.h"

namespace fve
{
  /// The nodes on the surfaces of a process's own patches, each with its slots. Multigrid works
  /// patch by patch, and only here do patches and processes meet. A node beside a cell of no width
  /// is a seam too, and so is one across a joint, even if it has no slot here. What makes Seams or
  /// moves values is collective.
  template <int dim>
  class Seams
  {
  public:
    explicit Seams(const PatchLayout<dim> &layout);

    /// Those of the lattice with half as many cells in each direction, whose joints have these
    /// sorted nodes.
    Seams
    coarsened(const std::vector<Index> &joint_nodes) const;

    /// As for Exchange::subset.
    Seams
    subset(const std::vector<Index> &chosen) const;

    Index
    size() const
    {
      return nodes.size();
    }

    /// The seams that these nodes are.
    PerVertex<dim, Index>
    at(PerVertex<dim, Index> some_nodes) const;

    View<Index>
    slots_of(const Index seam) const
    {
      return {slots.data() + starts[seam], starts[seam + 1] - starts[seam]};
    }

    /// One over the number of the node's slots on all processes.
    double
    share_of(const Index seam) const
    {
      return shares[seam];
    }

    /// Gives each slot of a node the mean of the node's slots on all processes.
    void
    average(Array<double> &values) const;

    /// Divides each slot's value by the number of its node's slots.
    void
    share_out(Array<double> &values) const;

    /// With k = 1 every slot is on a seam, and this numbers the nodes as `exchange` does.
    Array<Index>
    node_of_each_slot() const;

    Lattice<dim> lattice;
    Exchange     exchange;
    /// The grid's, in rising order.
    std::vector<Index> nodes;

  private:
    Seams() = default;

    /// From the slots and the exchange.
    void
    find_shares();

    Array<Index>  starts;
    Array<Index>  slots;
    Array<double> shares;

    mutable Array<double> sums;
  };
} // namespace fve
