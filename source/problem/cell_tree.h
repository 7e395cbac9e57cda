#pragma once

#include "mesh/locate.h"

#include <functional>

namespace fve
{
  /// Boxes round ever smaller clusters of a grid's local cells. Within a patch they are made on
  /// the way, from a few vertices, so that building the tree costs nothing for each cell.
  template <int dim>
  class CellTree
  {
  public:
    struct Cluster
    {
      Box<dim> box;
      /// About the extent of its largest cells along each axis.
      Vec<dim> step;
      /// Its cells are among these.
      Index first = 0, last = 0;
    };

    using Enter = std::function<bool(const Cluster &)>;
    using Reach = std::function<void(Index cell)>;

    explicit CellTree(const Grid<dim> &grid);

    /// Reaches each cell of which `enter` accepts every cluster, the cell's own included.
    void
    visit(const Enter &enter, const Reach &reach) const;

  private:
    /// The size^dim cells of a patch from this one on.
    Cluster
    block(Index cell, unsigned int size) const;

    void
    visit_block(Index cell, unsigned int size, const Enter &enter, const Reach &reach) const;

    void
    visit_level(std::size_t level, std::size_t index, const Enter &enter, const Reach &reach) const;

    const Grid<dim> &grid;
    /// A cluster of level 0 has a few consecutive patches, and a higher one a few of the level
    /// below.
    std::vector<std::vector<Cluster>> levels;
  };
} // namespace fve
