#pragma once

#include "mesh/patchwork.h"

namespace fve
{
  /// Conforming quadrilaterals or hexahedra as flat arrays, which every process holds whole. They
  /// take a tenth of a Triangulation's memory, and no time to connect. A run of consecutive cells
  /// is a compact piece of the mesh.
  template <int dim>
  struct Cells
  {
    Array<Vec<dim>> vertices;

    // These have an entry for each cell.

    Array<PerVertex<dim, Index>> corners;
    /// The cell beyond each face, or invalid_index.
    Array<std::array<Index, 2 * dim>> neighbours;
    /// As in Patch.
    Array<unsigned int> labels;
    Array<unsigned int> elements;

    /// The faces with no neighbour, sorted by cell.
    std::vector<BoundaryFace> boundary_faces;

    /// As in Grid.
    bool                       is_split = false;
    std::optional<Tiling<dim>> tiling;

    Index
    size() const
    {
      return neighbours.size();
    }

    PerVertex<dim, Vec<dim>>
    positions_of(const Index cell) const
    {
      PerVertex<dim, Vec<dim>> positions;
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        positions[v] = vertices[corners[cell][v]];
      return positions;
    }
  };


  /// The vertices of a cell's face in rising order, which does not depend on how it is turned.
  template <int dim>
  PerVertex<dim - 1, Index>
  sorted_face(const PerVertex<dim, Index> &corners, const unsigned int number)
  {
    PerVertex<dim - 1, Index> face;
    for (unsigned int v = 0, n = 0; v < n_vertices<dim>; ++v)
      if (bit(v, number / 2) == number % 2)
        face[n++] = corners[v];
    std::sort(face.begin(), face.end());
    return face;
  }


  /// The cells between these grid lines. Face f of the box has the label f.
  template <int dim>
  Cells<dim>
  make_box(const std::array<std::vector<double>, dim> &lines, const Tiling<dim> &tiling);


  /// Takes the cells as patches, and deals them out to the processes in runs. Collective.
  template <int dim>
  Patchwork<dim>
  make_patchwork(const Cells<dim> &cells, const Lattice<dim> &lattice, const Processes &processes);


  /// For each cell, which of the mesh's pieces it is in. Cells of a piece connect through faces.
  template <int dim>
  Array<unsigned int>
  find_pieces(const Cells<dim> &cells);


  /// A point or an edge carries no flow. So the corners at a vertex stay one only where faces join
  /// them, and the others get vertices of their own.
  template <int dim>
  void
  part_at_pinches(Cells<dim> &cells);
} // namespace fve
