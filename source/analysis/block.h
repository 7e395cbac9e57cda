#pragma once

#include "base/batch.h"
#include "base/inverted_index.h"
#include "mesh/grid.h"

namespace fve
{
  /// The local cells that touch each node, as cell × 2^dim + vertex, in increasing order.
  template <int dim>
  struct Adjacency : InvertedIndex
  {
    explicit Adjacency(const Grid<dim> &grid);
  };


  /// A cell at one of its vertices.
  template <int dim>
  struct Corner
  {
    /// A position in Block::cells.
    Index        cell   = 0;
    unsigned int vertex = 0;
    /// For each direction, the numbers in the star of the cell's edge along it from this vertex,
    /// and of its face across it.
    std::array<unsigned int, dim> edges{}, faces{};

    /// Arrays over a block's cells are kept in batches.
    Index
    batch() const
    {
      return cell / n_lanes;
    }

    unsigned int
    lane() const
    {
      return cell % n_lanes;
    }
  };


  /// The cells round a node.
  struct Star
  {
    Index        node  = 0;
    Index        first = 0, last = 0; ///< in Block::corners
    unsigned int n_edges = 0, n_faces = 0;
    bool         hangs = false;
    /// Whether neither the node nor the far end of an edge from it hangs.
    bool is_conforming = true;
    /// Whether each face has a cell on both sides.
    bool is_closed = false;
  };


  /// Some consecutive cells, and the rim of cells that touch them. Whatever the analysis needs at
  /// the vertices of the block's own cells is found within it, so blocks are independent of each
  /// other, and small enough for the cache.
  template <int dim>
  struct Block
  {
    static constexpr Index size = 4096;

    void
    reinit(const Grid<dim> &grid, const Adjacency<dim> &adjacency, Index first, Index last);

    View<Corner<dim>>
    corners_of(const Star &star) const
    {
      return {corners.data() + star.first, star.last - star.first};
    }

    /// Its place among a grid's blocks.
    Index
    index() const
    {
      return cells[0] / size;
    }

    static Index
    count(const Grid<dim> &grid)
    {
      return (grid.n_owned_cells() + size - 1) / size;
    }

    Index
    n_batches() const
    {
      return (cells.size() + n_lanes - 1) / n_lanes;
    }

    /// The node at the far end of a corner's edge. An anchor's edge goes on past a hanging node, so
    /// that a coarser cell gives it the same name.
    Index
    end_of_edge(const Corner<dim> &corner, const unsigned int d) const
    {
      const HangingCell<dim> *cell      = hanging[corner.cell];
      const bool              is_anchor = cell && cell->anchor == corner.vertex;
      return (is_anchor ? cell->regular_nodes : nodes[corner.cell])[corner.vertex ^ (1U << d)];
    }

    /// The own cells, then the rim.
    std::vector<Index> cells;
    Index              n_own = 0;
    /// For each entry of `cells`.
    std::vector<PerVertex<dim, Index>>    nodes;
    std::vector<const HangingCell<dim> *> hanging;

    /// One for each vertex of the own cells.
    std::vector<Star>        stars;
    std::vector<Corner<dim>> corners;
  };
} // namespace fve
