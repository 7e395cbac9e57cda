#include "formats/text.h"
#include "mesh/generator.h"
#include "mesh/generator_call.h"
#include "mesh/locate.h"

#include <deal.II/grid/grid_generator.h>

#include <fmt/format.h>

#include <map>
#include <sstream>

namespace fve
{
  namespace
  {
    /// The ids that deal.II documents for a whole, half or quarter shell. In 3D, version 9.4 gives
    /// some faces others.
    template <int dim>
    void
    colorize_shell(const GeneratorCall &call, dealii::Triangulation<dim> &triangulation)
    {
      dealii::Point<dim> centre;
      for (int d = 0; d < dim; ++d)
        centre[d] = call["center"][0][d];
      const double inner = call.number("inner_radius"), outer = call.number("outer_radius");

      for (const auto &face : triangulation.active_face_iterators())
        if (face->at_boundary())
          {
            // A face with vertices on both spheres lies in a cut.
            unsigned int n_outer = 0;
            for (const unsigned int v : face->vertex_indices())
              n_outer += face->vertex(v).distance(centre) > (inner + outer) / 2 ? 1 : 0;
            const dealii::Tensor<1, dim> offset = face->center() - centre;
            unsigned int                 normal = 0;
            for (int d = 1; d < dim; ++d)
              normal = std::abs(offset[d]) < std::abs(offset[normal]) ? d : normal;

            const bool is_lower_cut = dim == 2 && starts_with(call.name, "half") && offset[1] < 0;
            face->set_boundary_id(n_outer == 0 ? 0 :
                                  n_outer == face->n_vertices() ?
                                                 1 :
                                                 2 + normal + (is_lower_cut ? 1 : 0));
          }
    }


    /// The label of an id that has no name.
    unsigned int
    label_of(const int id, std::map<int, unsigned int> &known, Labels &labels)
    {
      const auto [entry, is_new] = known.emplace(id, labels.size());
      if (is_new)
        labels.push_back({{id, ""}});
      return entry->second;
    }


    template <int dim>
    void
    list_generated_cells(CoarseMesh<dim> &mesh)
    {
      Cells<dim> &cells = mesh.cells;
      for (const dealii::Point<dim> &point : mesh.triangulation->get_vertices())
        cells.vertices.push_back(to_point<dim>(point));

      for (const auto &cell : mesh.triangulation->cell_iterators_on_level(0))
        {
          cells.elements.push_back(cell->index());
          cells.labels.push_back(cell->material_id());
          cells.corners.emplace_back();
          for (const unsigned int v : cell->vertex_indices())
            cells.corners.back()[v] = cell->vertex_index(v);

          cells.neighbours.emplace_back().fill(invalid_index);
          for (const unsigned int f : cell->face_indices())
            if (cell->at_boundary(f))
              cells.boundary_faces.push_back(
                {Index(cell->index()), f, cell->face(f)->boundary_id()});
            else
              cells.neighbours.back()[f] = cell->neighbor_index(f);
        }
    }
  } // namespace


  template <int dim>
  CoarseMesh<dim>
  generate(const MeshSettings &settings, const Distribution &distribution)
  {
    const GeneratorCall call(settings, dim);
    CoarseMesh<dim>     mesh;
    mesh.triangulation =
      distribution.make_triangulation<dim>(call.count_cells(), settings.generator_arguments.origin);
    dealii::Triangulation<dim> &triangulation = *mesh.triangulation;

    const bool colorize   = call.has("colorize") && call.number("colorize") != 0;
    const bool is_shell   = call.has("center") && call.has("n_cells");
    const bool has_no_ids = call.name == "hyper_L" && dim == 3;
    // From deal.II 9.6 it may be coloured too.
    const bool has_more = call.name == "cylinder_shell" && DEAL_II_VERSION_GTE(9, 6, 0);
    try
      {
        dealii::GridGenerator::generate_from_name_and_arguments(
          triangulation,
          call.name,
          call.arguments(!is_shell && !has_no_ids) + (has_more ? " : false" : ""));
      }
    catch (const dealii::ExceptionBase &error)
      {
        std::ostringstream cause;
        error.print_info(cause);
        settings.generator_arguments.origin.refuse(
          fmt::format("deal.II cannot make a {} of them: {}", call.name, trim(cause.str())));
      }
    if (triangulation.n_cells() == 0)
      settings.generator_arguments.origin.refuse(
        fmt::format("deal.II makes no {} of them.", call.name));

    if (call.name == "cheese" && triangulation.n_cells() == call.count_cells())
      settings.generator.origin.refuse("this version of deal.II leaves out the holes in 3D.\n  Cut "
                                       "them from a box with Remove where.");

    if (colorize && is_shell)
      colorize_shell(call, triangulation);
    if (colorize && has_no_ids)
      settings.generator_arguments.origin.refuse_slip(
        "hyper_L cannot be colorized in 3D.\n  End the arguments with false, and choose its faces "
        "with Where.");

    std::map<int, unsigned int> materials, boundaries;
    for (const auto &cell : triangulation.cell_iterators())
      {
        cell->set_material_id(label_of(cell->material_id(), materials, mesh.materials));
        for (const auto &face : cell->face_iterators())
          if (face->at_boundary())
            face->set_boundary_id(label_of(face->boundary_id(), boundaries, mesh.boundaries));
      }
    list_generated_cells(mesh);
    return mesh;
  }


  template CoarseMesh<2>
  generate<2>(const MeshSettings &, const Distribution &);
  template CoarseMesh<3>
  generate<3>(const MeshSettings &, const Distribution &);
} // namespace fve
