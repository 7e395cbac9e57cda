#pragma once

#include "base/exchange.h"
#include "mesh/lattice.h"
#include "mesh/tiling.h"

#include <algorithm>
#include <optional>

namespace fve
{
  /// A cell of the Triangulation, or of the CoarseMesh where there is none.
  struct Patch
  {
    unsigned int active_cell_index = 0;
    unsigned int label             = 0; ///< its material_id
    /// Which of the mesh file's cells it lies in; without a file, which coarse cell.
    unsigned int element = 0;
  };


  struct BoundaryFace
  {
    Index        cell   = 0;
    unsigned int number = 0; ///< in its cell: the face ξ_d = s has the number 2d + s
    unsigned int label  = 0; ///< its boundary_id

    unsigned int
    direction() const
    {
      return number / 2;
    }

    /// +1 if the outward normal points along +ξ_direction, else −1.
    double
    sign() const
    {
      return number % 2 ? 1 : -1;
    }

    bool
    has_vertex(const unsigned int vertex) const
    {
      return bit(vertex, direction()) == number % 2;
    }
  };


  /// A cell of no thickness, which couples the two sides of a cut. The vertices on the face have
  /// the nodes of the first side's cell, and those behind them the second side's. None of them
  /// hangs.
  template <int dim>
  struct Joint : BoundaryFace
  {
    PerVertex<dim, Index> nodes{};
  };


  /// A cell with a vertex in the middle of a coarser cell's edge or face.
  template <int dim>
  struct HangingCell
  {
    Index cell = 0;
    /// The vertex that the cell shares with its parent. It never hangs.
    unsigned int anchor = 0;
    /// Bit v is set if vertex v hangs.
    unsigned int hanging = 0;
    /// The cell's nodes, with the parent's vertex v in place of a hanging vertex v.
    PerVertex<dim, Index> regular_nodes{};

    bool
    hangs(const unsigned int vertex) const
    {
      return bit(hanging, vertex);
    }

    /// The weight of `regular_nodes[parent]` in the value at a vertex. A hanging vertex's parents
    /// span the box between the anchor and the parent cell's vertex.
    double
    weight(const unsigned int vertex, const unsigned int parent) const
    {
      if (!hangs(vertex))
        return vertex == parent;

      const unsigned int directions = vertex ^ anchor;
      const bool         is_parent  = ((parent ^ anchor) & ~directions) == 0;
      return is_parent ? 1. / (1U << __builtin_popcount(directions)) : 0;
    }
  };


  /// Its position and its value are the means of its parents'.
  struct HangingNode
  {
    Index              node = 0;
    std::vector<Index> parents;
  };


  /// The items of a list, sorted by cell, that belong to the cells [first, last).
  template <typename Item>
  inline View<Item>
  items_of_cells(const std::vector<Item> &items, const Index first, const Index last)
  {
    const auto  is_before = [](const Item &item, const Index cell) { return item.cell < cell; };
    const Item *end       = items.data() + items.size();
    const Item *begin     = std::lower_bound(items.data(), end, first, is_before);
    return {begin, std::size_t(std::lower_bound(begin, end, last, is_before) - begin)};
  }


  /// Takes the items up to a cell's own off the front of such a list, for loops over consecutive
  /// cells.
  template <typename Item>
  inline View<Item>
  take_items(View<Item> &items, const Index cell)
  {
    std::size_t n = 0;
    while (n < items.size() && items[n].cell <= cell)
      ++n;
    const View<Item> taken(items.data(), n);
    items.reinit(items.data() + n, items.size() - n);
    return taken;
  }


  /// One process's part of the Q1 mesh, as flat arrays: its own patches, then the ghost patches
  /// that touch them. All that follows works on this, and not on the Triangulation.
  template <int dim>
  struct Grid
  {
    Lattice<dim>       lattice;
    std::vector<Patch> patches;
    Exchange           patch_exchange;
    /// Whether the patches are the pieces of split elements, each with its first corner at one of
    /// its element's vertices.
    bool is_split = false;
    /// Where the patches are all the cells of an uncut box, what gives them their
    /// `active_cell_index`.
    std::optional<Tiling<dim>> tiling;

    /// The node in each slot.
    Array<Index>    nodes;
    Array<Vec<dim>> positions;

    /// The nodes that a periodic boundary ties together are one unknown: one is owned, and the
    /// others, its *periodic copies*, are ghosts of it. In `point_exchange` each is a thing of its
    /// own.
    Exchange node_exchange;
    Exchange point_exchange;

    /// Sorted by cell.
    std::vector<BoundaryFace>     boundary_faces;
    std::vector<HangingCell<dim>> hanging_cells;
    /// Sorted by node.
    std::vector<HangingNode> hanging_nodes;

    /// Those whose first side is an owned cell.
    std::vector<Joint<dim>> joints;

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

    const Processes &
    processes() const
    {
      return node_exchange.processes;
    }

    Index
    n_owned_cells() const
    {
      return patch_exchange.n_owned * lattice.cells_per_patch();
    }

    Index
    n_local_cells() const
    {
      return patches.size() * lattice.cells_per_patch();
    }

    double
    n_global_cells() const
    {
      return double(patch_exchange.n_global) * lattice.cells_per_patch();
    }

    PerVertex<dim, Index>
    nodes_of(const Index cell) const
    {
      PerVertex<dim, Index> result = lattice.slots_of(cell);
      for (Index &entry : result)
        entry = nodes[entry];
      return result;
    }

    /// The entries of a nodal array at the cell's vertices.
    template <typename T>
    PerVertex<dim, T>
    at_vertices(const Array<T> &nodal, const Index cell) const
    {
      PerVertex<dim, T>           result;
      const PerVertex<dim, Index> cell_nodes = nodes_of(cell);
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        result[v] = nodal[cell_nodes[v]];
      return result;
    }

    Vec<dim>
    centre(const Index cell) const
    {
      return interpolate<dim>(at_vertices(positions, cell), reference_centre<dim>());
    }

    Vec<dim>
    centre(const BoundaryFace &face) const
    {
      Vec<dim> xi          = reference_centre<dim>();
      xi[face.direction()] = face.number % 2;
      return interpolate<dim>(at_vertices(positions, face.cell), xi);
    }

    const Patch &
    patch_of(const Index cell) const
    {
      return patches[lattice.patch_of(cell)];
    }

    /// The part of a list, sorted by cell, that belongs to this process's own cells.
    template <typename Item>
    View<Item>
    owned(const std::vector<Item> &items) const
    {
      return items_of_cells(items, 0, n_owned_cells());
    }

    View<BoundaryFace>
    owned_boundary_faces() const
    {
      return owned(boundary_faces);
    }

    /// Null if no vertex of the cell hangs.
    const HangingCell<dim> *
    hanging_cell(const Index cell) const
    {
      if (hanging_cells.empty())
        return nullptr;
      const auto found = items_of_cells(hanging_cells, cell, cell + 1);
      return found.size() == 0 ? nullptr : found.data();
    }

    /// Those of the cell's rows and columns in a matrix.
    PerVertex<dim, Index>
    regular_nodes_of(const Index cell) const
    {
      const HangingCell<dim> *hanging = hanging_cell(cell);
      return hanging ? hanging->regular_nodes : nodes_of(cell);
    }

    /// The vertex of a cell to whose control volume this vertex's sub-cell belongs.
    unsigned int
    lumped_at(const Index cell, const unsigned int vertex) const
    {
      const HangingCell<dim> *hanging = hanging_cell(cell);
      return hanging && hanging->hangs(vertex) ? hanging->anchor : vertex;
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

    /// Gives each hanging node the mean of its parents' entries.
    template <typename T>
    void
    constrain(Array<T> &nodal) const
    {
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
