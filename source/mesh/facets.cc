#include "mesh/facets.h"
#include "mesh/locate.h"

namespace fve
{
  namespace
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
  } // namespace


  template <int dim>
  bool
  curved_patch_holds(const Vec<dim> &point, const PlaceLattice<dim> &place)
  {
    std::vector<Vec<dim>> points(n_vertices<dim>);
    place({0}, points);
    const Box<dim> box = Box<dim>::around(points);
    if (!box.is_within(box.diagonal(), point))
      return false;

    // Even this lattice cuts a curve's chords; by less than this, if it turns by a right angle.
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


  template bool
  curved_patch_holds(const Vec<2> &, const PlaceLattice<2> &);
  template bool
  curved_patch_holds(const Vec<3> &, const PlaceLattice<3> &);
  template std::optional<Vec<2>>
  snap_to_facets(const Cells<2> &, const std::vector<double> &, const Vec<2> &);
  template std::optional<Vec<3>>
  snap_to_facets(const Cells<3> &, const std::vector<double> &, const Vec<3> &);
} // namespace fve
