#include "mesh/locate.h"
#include "mesh/removal.h"

#include <deal.II/grid/manifold_lib.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_description.h>
#include <deal.II/grid/tria_iterator.h>

namespace fve
{
  namespace
  {
    /// Gives the cells that remain their vertices.
    template <int dim>
    void
    number_vertices(const Cells<dim> &whole, Cells<dim> &cells)
    {
      std::vector<Index> numbers(whole.vertices.size(), invalid_index);
      for (PerVertex<dim, Index> &corners : cells.corners)
        for (Index &corner : corners)
          {
            if (numbers[corner] == invalid_index)
              {
                numbers[corner] = cells.vertices.size();
                cells.vertices.push_back(whole.vertices[corner]);
              }
            corner = numbers[corner];
          }
    }


    /// Passes on the boundary faces and the marks of the cell `old`, which is now the last.
    template <int dim>
    void
    label_faces(const CoarseMesh<dim> &whole, const Index old, CoarseMesh<dim> &mesh)
    {
      const Index cell = mesh.cells.size() - 1;

      std::array<unsigned int, 2 * dim> labels;
      labels.fill(mesh.boundaries.size() - 1);
      for (const BoundaryFace &face : items_of_cells(whole.cells.boundary_faces, old, old + 1))
        labels[face.number] = face.label;

      // A Dirichlet face stays one where it is laid bare.
      for (const CellMark &mark : items_of_cells(whole.marks, old, old + 1))
        {
          unsigned int f = 0;
          while (f < 2 * dim && mark.vertices != vertices_of_face(dim, f))
            ++f;
          if (f < 2 * dim && mesh.cells.neighbours[cell][f] == invalid_index)
            labels[f] = mark.label;
          else
            mesh.marks.push_back({cell, mark.vertices, mark.label});
        }

      for (unsigned int f = 0; f < 2 * dim; ++f)
        if (mesh.cells.neighbours[cell][f] == invalid_index)
          mesh.cells.boundary_faces.push_back({cell, f, labels[f]});
    }


    /// The Triangulation of what remains of a generator's, on the same manifolds.
    template <int dim>
    void
    copy_triangulation(const dealii::Triangulation<dim> &whole,
                       const Cells<dim>                 &cells,
                       dealii::Triangulation<dim>       &part)
    {
      using Cell = typename dealii::Triangulation<dim>::cell_iterator;

      const auto [vertices, data] = to_cell_data(cells);
      part.create_triangulation(vertices, data, {});

      for (const BoundaryFace &face : cells.boundary_faces)
        Cell(&part, 0, face.cell)->face(face.number)->set_boundary_id(face.label);
      for (const auto &cell : part.cell_iterators_on_level(0))
        {
          const Cell old(&whole, 0, cells.elements[cell->index()]);
          cell->set_manifold_id(old->manifold_id());
          for (const unsigned int f : cell->face_indices())
            cell->face(f)->set_manifold_id(old->face(f)->manifold_id());
          for (const unsigned int l : cell->line_indices())
            cell->line(l)->set_manifold_id(old->line(l)->manifold_id());
        }

      // A transfinite manifold knows the cells that it blends, and the manifolds round them.
      using Transfinite = dealii::TransfiniteInterpolationManifold<dim>;
      for (const bool blends : {false, true})
        for (const dealii::types::manifold_id id : whole.get_manifold_ids())
          if (id == dealii::numbers::flat_manifold_id ||
              blends != (dynamic_cast<const Transfinite *>(&whole.get_manifold(id)) != nullptr))
            continue;
          else if (Transfinite manifold; blends)
            {
              manifold.initialize(part);
              part.set_manifold(id, manifold);
            }
          else
            part.set_manifold(id, whole.get_manifold(id));
    }
  } // namespace


  template <int dim>
  std::vector<Vec<dim>>
  element_centres(const CoarseMesh<dim> &mesh)
  {
    const Cells<dim>     &cells = mesh.cells;
    std::vector<Vec<dim>> centres(1 +
                                  *std::max_element(cells.elements.begin(), cells.elements.end()));
    for (Index c = 0; c < cells.size(); ++c)
      {
        Vec<dim> &centre = centres[cells.elements[c]];
        if (cells.is_split)
          centre = cells.vertices[cells.corners[c].back()];
        else if (!mesh.curved_points.empty())
          centre = mesh.curved_points[std::size_t(c) * power(3, dim) + power(3, dim) / 2];
        else
          centre = interpolate<dim>(cells.positions_of(c), reference_centre<dim>());
      }

    if (mesh.triangulation)
      for (const auto &cell : mesh.triangulation->cell_iterators_on_level(0))
        centres[cell->index()] = to_point<dim>(cell->center(true, true));
    return centres;
  }


  template <int dim>
  CoarseMesh<dim>
  remove_elements(const CoarseMesh<dim>   &whole,
                  const std::vector<bool> &is_removed,
                  const Distribution      &distribution)
  {
    CoarseMesh<dim> mesh;
    mesh.materials    = whole.materials;
    mesh.boundaries   = whole.boundaries;
    mesh.arrays       = whole.arrays;
    mesh.bulges       = whole.bulges;
    mesh.log          = whole.log;
    mesh.facet_misfit = whole.facet_misfit;

    int last_id = 0;
    for (const std::vector<Group> &label : mesh.boundaries)
      last_id = std::max(last_id, label.back().id);
    mesh.boundaries.push_back({{std::min(last_id, INT_MAX - 1) + 1, removed_name}});

    const Cells<dim>  &all = whole.cells;
    std::vector<Index> new_index(all.size());
    for (Index c = 0, n = 0; c < all.size(); ++c)
      new_index[c] = is_removed[all.elements[c]] ? invalid_index : n++;

    Cells<dim> &cells          = mesh.cells;
    cells.is_split             = all.is_split;
    const std::size_t n_points = whole.curved_points.size() / all.size();
    for (Index c = 0; c < all.size(); ++c)
      if (new_index[c] != invalid_index)
        {
          cells.corners.push_back(all.corners[c]);
          cells.labels.push_back(all.labels[c]);
          cells.elements.push_back(all.elements[c]);
          for (Index &beyond : cells.neighbours.emplace_back(all.neighbours[c]))
            beyond = beyond == invalid_index ? beyond : new_index[beyond];
          std::copy_n(whole.curved_points.data() + c * n_points,
                      n_points,
                      std::back_inserter(mesh.curved_points));
          label_faces(whole, c, mesh);
        }
    number_vertices(all, cells);
    part_at_pinches(cells);

    if (whole.triangulation)
      {
        mesh.triangulation = distribution.make_triangulation<dim>(cells.size(), {});
        copy_triangulation(*whole.triangulation, cells, *mesh.triangulation);
      }
    return mesh;
  }


  template std::vector<Vec<2>>
  element_centres(const CoarseMesh<2> &);
  template std::vector<Vec<3>>
  element_centres(const CoarseMesh<3> &);
  template CoarseMesh<2>
  remove_elements(const CoarseMesh<2> &, const std::vector<bool> &, const Distribution &);
  template CoarseMesh<3>
  remove_elements(const CoarseMesh<3> &, const std::vector<bool> &, const Distribution &);
} // namespace fve
