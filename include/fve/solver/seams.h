#pragma once

#include <fve/mesh/grid.h>

namespace fve
{
  /// The nodes on the surfaces of a process's own patches, each with its slots. Multigrid works
  /// patch by patch, and only here do patches and processes meet. All of it is collective.
  template <int dim>
  class Seams
  {
  public:
    explicit Seams(const Grid<dim> &grid);

    /// Those of the lattice with half as many cells in each direction.
    Seams
    coarsened() const;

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

  private:
    Seams() = default;

    Array<Index>  starts;
    Array<Index>  slots;
    Array<double> shares;

    mutable Array<double> sums;
  };
} // namespace fve
