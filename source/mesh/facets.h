#pragma once

#include "mesh/cells.h"
#include "mesh/locate.h"

// Points that a grid misses because its faces are flat.

namespace fve
{
  /// The face is straight along each of its directions, so it is searched along one at a time.
  template <int dim>
  Vec<dim>
  nearest_on_face(const PerVertex<dim, Vec<dim>> &corners,
                  const BoundaryFace             &face,
                  const Vec<dim>                 &point)
  {
    Vec<dim> xi          = reference_centre<dim>();
    xi[face.direction()] = face.number % 2;
    for (unsigned int sweep = 0; sweep < (dim == 2 ? 1 : 50); ++sweep)
      for (unsigned int d = 0; d < dim; ++d)
        if (d != face.direction())
          {
            xi[d]                = 0;
            const Vec<dim> start = interpolate<dim>(corners, xi);
            xi[d]                = 1;
            const Vec<dim> along = interpolate<dim>(corners, xi) - start;
            xi[d] = std::clamp(dot(point - start, along) / dot(along, along), 0., 1.);
          }
    return interpolate<dim>(corners, xi);
  }


  /// Whether the point lies within a patch's true shape. `place(lattice, points)` writes the
  /// positions of its slots, were it divided into that lattice.
  template <int dim, typename PlaceLattice>
  bool
  curved_patch_contains(const Vec<dim> &point, const PlaceLattice &place)
  {
    std::vector<Vec<dim>> points(n_vertices<dim>);
    place(Lattice<dim>{0}, points);
    const Box<dim> box = Box<dim>::around(points);
    if (!box.is_within(box.diagonal(), point))
      return false;

    // This lattice has flat faces too. They miss a quarter circle by less than `sagitta`.
    const Lattice<dim> fine{dim == 2 ? 5 : 4};
    const double       sagitta = 0.25 * box.diagonal() / (fine.k() * fine.k());
    points.resize(fine.slots_per_patch());
    place(fine, points);
    for (Index cell = 0; cell < fine.cells_per_patch(); ++cell)
      {
        PerVertex<dim, Vec<dim>> vertices;
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          vertices[v] = points[fine.slots_of(cell)[v]];
        if (const auto nearest = nearest_in_cell<dim>(vertices, point);
            nearest && nearest->distance <= sagitta)
          return true;
      }
    return false;
  }


  /// The nearest point of the boundary, if this one lies within the bulge of a face: the distance
  /// by which the true curve may leave that face. `bulges` has one for each element, or is empty.
  template <int dim>
  std::optional<Vec<dim>>
  snap_to_facets(const Cells<dim> &cells, const std::vector<double> &bulges, const Vec<dim> &point)
  {
    std::optional<Vec<dim>> nearest;
    for (const BoundaryFace &face : cells.boundary_faces)
      {
        const double reach   = bulges.empty() ? 0 : bulges[cells.elements[face.cell]];
        const auto   corners = cells.positions_of(face.cell);
        if (reach == 0 || !Box<dim>::around(corners).is_within(reach, point))
          continue;
        const Vec<dim> candidate = nearest_on_face<dim>(corners, face, point);
        if (norm(candidate - point) <= std::min(reach, nearest ? norm(*nearest - point) : reach))
          nearest = candidate;
      }
    return nearest;
  }
} // namespace fve
