#pragma once

#include "analysis/block.h"

namespace fve
{
  /// A flow round a vertex of the sub-cells, or in 3D round an edge of them, changes no balance.
  /// Such an edge points towards the middle of the edge, face or cell that it lies in, so all the
  /// cells that share a loop see it turn the same way.
  template <int dim>
  struct Loop
  {
    /// Twice the coordinates of the vertex, or of the edge's start.
    std::array<unsigned int, dim> at{};
    /// The edge's direction; 2 in 2D.
    unsigned int axis = 2;
  };

  template <int dim>
  constexpr unsigned int n_loops = dim == 2 ? 9 : 54;

  /// Those of one cell, by axis.
  template <int dim>
  constexpr auto cell_loops = [] {
    std::array<Loop<dim>, n_loops<dim>> loops{};
    unsigned int                        n = 0;
    for (unsigned int axis = dim == 2 ? 2 : 0; axis < 3; ++axis)
      for (unsigned int i = 0; i < power(3, dim); ++i)
        if (digit(i, 3, axis) != 1)
          {
            for (int d = 0; d < dim; ++d)
              loops[n].at[d] = digit(i, 3, d);
            loops[n++].axis = axis;
          }
    return loops;
  }();


  /// Knows which of some cells' loops are one and the same. An array of them has an entry for
  /// each batch of cells, each of `cell_loops` and each lane, in that order.
  template <int dim>
  class Loops
  {
  public:
    /// Of the owned cells. It is collective, and so are the sums.
    explicit Loops(const Grid<dim> &grid);

    /// Of a block's own cells alone.
    Loops(const Grid<dim> &grid, const Block<dim> &block);

    /// Gives each entry the sum of all its loop's entries. A loop that leaves a block gets
    /// `outside`.
    void
    sum(Array<float> &entries, float outside) const;

    /// Over the processes that have these loops.
    double
    sum(const double part) const
    {
      return exchange ? exchange->processes.sum(part) : part;
    }

  private:
    /// The first entry of a loop leads its others.
    struct Link
    {
      Index entry, leader;
    };
    struct Chunk;

    /// By block.
    std::vector<std::vector<Link>> links;
    /// The leaders of the loops that other cells have too, and their indices in the exchange with
    /// other processes.
    std::vector<Index>      shared, shared_indices;
    std::optional<Exchange> exchange;
  };
} // namespace fve
