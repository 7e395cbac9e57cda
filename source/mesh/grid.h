#pragma once

#include "base/cell_function.h"
#include "mesh/lattice.h"
#include "mesh/nodes.h"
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


  /// A vertex, an edge or an inner face of a cell that is in a Dirichlet group of the mesh file.
  /// Every cell that has it has the mark.
  struct CellMark
  {
    Index cell = 0;
    /// Bit v is set if it has the cell's vertex v.
    unsigned int vertices = 0;
    unsigned int label    = 0; ///< of the boundary
  };


  /// The vertices of a cell's face, in rising order.
  template <int dim>
  PerVertex<dim - 1, unsigned int>
  vertices_of(const BoundaryFace &face)
  {
    PerVertex<dim - 1, unsigned int> vertices{};
    for (unsigned int v = 0, n = 0; v < n_vertices<dim>; ++v)
      if (face.has_vertex(v))
        vertices[n++] = v;
    return vertices;
  }


  /// The CellMark::vertices of a cell's face.
  constexpr unsigned int
  vertices_of_face(const unsigned int dim, const unsigned int face)
  {
    unsigned int vertices = 0;
    for (unsigned int v = 0; v < 1U << dim; ++v)
      vertices |= ((v >> (face / 2)) % 2 == face % 2 ? 1U : 0U) << v;
    return vertices;
  }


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

    /// The other children of its parent across each direction, as places in Grid::hanging_cells.
    /// Of an owned cell, all that share a hanging vertex with it are there.
    std::array<Index, dim> siblings{};

    bool
    hangs(const unsigned int vertex) const
    {
      return bit(hanging, vertex);
    }

    /// Whether the face is a part of a coarser cell's. The centre of that one then hangs.
    bool
    is_on_coarser_face(const BoundaryFace &face) const
    {
      return face.has_vertex(anchor) &&
             hangs(anchor ^ (n_vertices<dim> - 1) ^ (1U << face.direction()));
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

    /// Passes what the hanging vertices' rows have on to their parents', as
    /// AffineConstraints::distribute_local_to_global does.
    PerVertex<dim, double>
    distribute(const PerVertex<dim, double> &entries) const
    {
      PerVertex<dim, double> rows{};
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        for (unsigned int parent = 0; parent < n_vertices<dim>; ++parent)
          rows[parent] += weight(v, parent) * entries[v];
      return rows;
    }
  };


  /// The items of one cell keep their order.
  template <typename Item>
  void
  sort_by_cell(std::vector<Item> &items)
  {
    std::stable_sort(
      items.begin(), items.end(), [](const Item &a, const Item &b) { return a.cell < b.cell; });
  }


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


  /// The entry that such a list of faces has for this face, or null.
  template <typename Item>
  inline const Item *
  find_face(const std::vector<Item> &faces, const BoundaryFace &face)
  {
    for (const Item &item : items_of_cells(faces, face.cell, face.cell + 1))
      if (item.number == face.number)
        return &item;
    return nullptr;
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


  /// The flat copy of a DoFHandler and its hanging-node constraints: one process's own patches,
  /// and then the ghost patches that touch them.
  template <int dim>
  struct Grid : Nodes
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

    /// Whether the cells' maps go through all their nodes, and not only through their vertices.
    bool is_curved = false;

    /// The node in each slot.
    Array<Index>    nodes;
    Array<Vec<dim>> positions;

    /// Sorted by cell.
    std::vector<BoundaryFace>     boundary_faces;
    std::vector<HangingCell<dim>> hanging_cells;

    /// Those whose first side is an owned cell.
    std::vector<Joint<dim>> joints;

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

    unsigned int
    degree() const
    {
      return lattice.degree;
    }

    /// Any of a cell's nodes.
    Index
    node(const Index cell, const unsigned int i) const
    {
      return nodes[lattice.slot_of(cell, i)];
    }

    /// Those at its vertices.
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

    /// The finite element function with these nodal values.
    template <typename T>
    CellFunction<dim, T>
    function(const Array<T> &nodal, const Index cell) const
    {
      CellFunction<dim, T> result{Multilinear<dim, T>(at_vertices(nodal, cell))};
      if (degree() > 1)
        {
          std::vector<T> values(lattice.nodes_per_cell());
          for (unsigned int i = 0; i < values.size(); ++i)
            values[i] = nodal[node(cell, i)];
          result.higher = std::make_shared<const Polynomial<dim, T>>(
            Polynomial<dim, T>{degree(), std::move(values)});
        }
      return result;
    }

    /// Its value at one point. On a face it uses only the values there.
    template <typename T>
    T
    value_at(const Array<T> &nodal, const Index cell, const Vec<dim> &xi) const
    {
      return degree() > 1 ? function(nodal, cell).value(xi) :
                            interpolate<dim>(at_vertices(nodal, cell), xi);
    }

    /// From the reference cell.
    CellFunction<dim, Vec<dim>>
    map(const Index cell) const
    {
      return is_curved ? function(positions, cell) :
                         CellFunction<dim, Vec<dim>>{
                           Multilinear<dim, Vec<dim>>(at_vertices(positions, cell))};
    }

    Vec<dim>
    point(const Index cell, const Vec<dim> &xi) const
    {
      return is_curved ? value_at(positions, cell, xi) :
                         interpolate<dim>(at_vertices(positions, cell), xi);
    }

    Vec<dim>
    centre(const Index cell) const
    {
      return point(cell, reference_centre<dim>());
    }

    Vec<dim>
    centre(const BoundaryFace &face) const
    {
      Vec<dim> xi          = reference_centre<dim>();
      xi[face.direction()] = face.number % 2;
      return point(face.cell, xi);
    }

    const Patch &
    patch_of(const Index cell) const
    {
      AssertIndexRange(cell, n_local_cells());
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

    /// The child of an owned cell's parent that has this anchor. The two must share a hanging node.
    const HangingCell<dim> &
    sibling(const HangingCell<dim> &cell, const unsigned int anchor) const
    {
      const HangingCell<dim> *other = &cell;
      for (int d = 0; d < dim; ++d)
        if (bit(anchor ^ cell.anchor, d))
          {
            AssertIndexRange(other->siblings[d], hanging_cells.size());
            other = &hanging_cells[other->siblings[d]];
          }
      return *other;
    }

    /// At degree 1, those of the cell's rows and columns in a matrix.
    PerVertex<dim, Index>
    regular_nodes_of(const Index cell) const
    {
      const HangingCell<dim> *hanging = hanging_cell(cell);
      return hanging ? hanging->regular_nodes : nodes_of(cell);
    }


    /// The node at which the content of this one's sub-cell is lumped. At degree 1 it does not
    /// hang.
    unsigned int
    lumped_at(const Index cell, const unsigned int i) const
    {
      const HangingCell<dim> *hanging = hanging_cell(cell);
      return hanging && degree() == 1 && hanging->hangs(i) ? hanging->anchor : i;
    }
  };
} // namespace fve
