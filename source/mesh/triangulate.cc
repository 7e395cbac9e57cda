#include "mesh/coarse_mesh.h"

#include <deal.II/grid/grid_tools.h>

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    /// Turns a cell's 3^dim points as its corners were turned.
    template <int dim>
    void
    turn_curved_points(const PerVertex<dim, Index> &old_corners,
                       const dealii::CellData<dim> &cell,
                       Vec<dim>                    *points)
    {
      // A point's old index is affine in its reference coordinates.
      PerVertex<dim, double> old_index{};
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        {
          const auto old = std::find(old_corners.begin(), old_corners.end(), cell.vertices[v]);
          for (int d = 0; d < dim; ++d)
            old_index[v] += 2 * bit(old - old_corners.begin(), d) * power(3, d);
        }

      std::array<Vec<dim>, power(3, dim)> old_points;
      std::copy_n(points, old_points.size(), old_points.begin());
      for (unsigned int p = 0; p < old_points.size(); ++p)
        {
          Vec<dim> xi;
          for (int d = 0; d < dim; ++d)
            xi[d] = digit(p, 3, d) / 2.;
          points[p] = old_points[std::lround(interpolate<dim>(old_index, xi))];
        }
    }


    template <int dim>
    void
    label_boundary(const Cells<dim> &cells, dealii::Triangulation<dim> &triangulation)
    {
      for (const BoundaryFace &face : cells.boundary_faces)
        {
          const typename dealii::Triangulation<dim>::cell_iterator cell(
            &triangulation, 0, face.cell);
          PerVertex<dim, Index> corners;
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            corners[v] = cell->vertex_index(v);

          const auto vertices = sorted_face<dim>(cells.corners[face.cell], face.number);
          for (const unsigned int f : cell->face_indices())
            if (sorted_face<dim>(corners, f) == vertices)
              cell->face(f)->set_boundary_id(face.label);
        }
    }
  } // namespace


  template <int dim>
  std::pair<std::vector<dealii::Point<dim>>, std::vector<dealii::CellData<dim>>>
  to_cell_data(const Cells<dim> &cells)
  {
    std::vector<dealii::Point<dim>> vertices(cells.vertices.size());
    for (std::size_t v = 0; v < vertices.size(); ++v)
      for (int d = 0; d < dim; ++d)
        vertices[v][d] = cells.vertices[v][d];

    std::vector<dealii::CellData<dim>> data(cells.size());
    for (Index c = 0; c < cells.size(); ++c)
      {
        data[c].vertices.assign(cells.corners[c].begin(), cells.corners[c].end());
        data[c].material_id = cells.labels[c];
      }
    return {std::move(vertices), std::move(data)};
  }


  template <int dim>
  void
  triangulate(CoarseMesh<dim> &mesh, const MeshSettings &settings, const Distribution &distribution)
  {
    const Cells<dim> &cells = mesh.cells;
    const Origin     &origin =
      settings.file.value.empty() ? settings.cells.origin : settings.file.origin;
    mesh.triangulation = distribution.make_triangulation<dim>(cells.size(), origin);

    auto [vertices, data] = to_cell_data(cells);
    try
      {
        dealii::GridTools::consistently_order_cells(data);
        mesh.triangulation->create_triangulation(vertices, data, {});
      }
    catch (const dealii::ExceptionBase &error)
      {
        origin.refuse(fmt::format("deal.II cannot connect the cells of \"{}\": {}",
                                  settings.file.value,
                                  error.get_exc_name()));
      }
    label_boundary(cells, *mesh.triangulation);

    for (std::size_t c = 0; c < mesh.curved_points.size() / power(3, dim); ++c)
      turn_curved_points<dim>(cells.corners[c], data[c], &mesh.curved_points[c * power(3, dim)]);
  }


  template std::pair<std::vector<dealii::Point<2>>, std::vector<dealii::CellData<2>>>
  to_cell_data(const Cells<2> &);
  template std::pair<std::vector<dealii::Point<3>>, std::vector<dealii::CellData<3>>>
  to_cell_data(const Cells<3> &);
  template void
  triangulate(CoarseMesh<2> &, const MeshSettings &, const Distribution &);
  template void
  triangulate(CoarseMesh<3> &, const MeshSettings &, const Distribution &);
} // namespace fve
