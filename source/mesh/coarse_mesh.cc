#include <fve/formats/mesh_file.h>
#include <fve/formats/text.h>
#include <fve/mesh/coarse_mesh.h>
#include <fve/mesh/generator.h>
#include <fve/mesh/lattice.h>

#include <deal.II/base/utilities.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>

#include <fmt/format.h>

#include <map>

namespace fve
{
  namespace
  {
    /// How often every direction's cell count can be halved.
    template <int dim>
    unsigned int
    count_halvings(const MeshSettings &settings)
    {
      unsigned int halvings = 63;
      for (int d = 0; d < dim; ++d)
        while (halvings > 0 &&
               (!settings.lines[d].empty() || settings.cells.value[d] % (1ULL << halvings) != 0))
          --halvings;
      return halvings;
    }


    template <int dim>
    CoarseMesh<dim>
    make_box(const MeshSettings &settings, const Distribution &distribution)
    {
      CoarseMesh<dim> mesh;
      mesh.halvings  = count_halvings<dim>(settings);
      mesh.materials = {{Group{}}};
      for (int f = 0; f < 2 * dim; ++f)
        mesh.boundaries.push_back({{f, "xyz"[f / 2] + std::string(f % 2 ? "max" : "min")}});

      std::vector<unsigned int> counts(dim);
      double                    n_cells = 1;
      dealii::Point<dim>        far_corner;
      for (int d = 0; d < dim; ++d)
        {
          counts[d] = settings.lines[d].empty() ? settings.cells.value[d] >> mesh.halvings :
                                                  settings.lines[d].size() - 1;
          n_cells *= far_corner[d] = counts[d];
        }
      mesh.triangulation = distribution.make_triangulation<dim>(n_cells, settings.cells.origin);
      dealii::Triangulation<dim> &triangulation = *mesh.triangulation;

      // The generator compares coordinates with absolute tolerances, so it gets whole numbers.
      dealii::GridGenerator::subdivided_hyper_rectangle(triangulation, counts, {}, far_corner);
      const auto place = [&](dealii::Point<dim> point) {
        for (int d = 0; d < dim; ++d)
          {
            const unsigned int i     = std::lround(point[d]);
            const double       lower = settings.lower_corner[d], upper = settings.upper_corner[d];
            point[d] = !settings.lines[d].empty() ? settings.lines[d][i] :
                       i == counts[d]             ? upper :
                                                    lower + (upper - lower) * i / counts[d];
          }
        return point;
      };
      dealii::GridTools::transform(place, triangulation);

      for (const auto &cell : triangulation.active_cell_iterators())
        for (const unsigned int f : cell->face_indices())
          if (cell->at_boundary(f))
            cell->face(f)->set_boundary_id(f);
      return mesh;
    }


    template <int dim>
    void
    label_boundary(const MeshFile &file, dealii::Triangulation<dim> &triangulation)
    {
      using Face = PerVertex<dim - 1, unsigned int>;
      std::map<Face, unsigned int> labels;
      for (std::size_t f = 0; f < file.face_labels.size(); ++f)
        {
          Face face;
          std::copy_n(&file.face_vertices[f * face.size()], face.size(), face.begin());
          std::sort(face.begin(), face.end());
          labels[face] = file.face_labels[f];
        }

      for (const auto &face : triangulation.active_face_iterators())
        if (face->at_boundary())
          {
            Face vertices;
            for (unsigned int v = 0; v < vertices.size(); ++v)
              vertices[v] = face->vertex_index(v);
            std::sort(vertices.begin(), vertices.end());
            const auto label = labels.find(vertices);
            face->set_boundary_id(label == labels.end() ? 0 : label->second);
          }
    }


    /// Along a Hilbert curve, so that a run of cells is a compact piece of the mesh.
    template <int dim>
    void
    sort_cells(MeshFile &file)
    {
      std::vector<dealii::Point<dim>> centres(file.cell_labels.size());
      for (std::size_t i = 0; i < file.cell_vertices.size(); ++i)
        for (int d = 0; d < dim; ++d)
          centres[i / n_vertices<dim>][d] += file.vertices[file.cell_vertices[i]][d];

      constexpr int                                      n_bits = 20;
      std::vector<std::pair<std::uint64_t, std::size_t>> order;
      for (const auto &place :
           dealii::Utilities::inverse_Hilbert_space_filling_curve(centres, n_bits))
        order.emplace_back(dealii::Utilities::pack_integers<dim>(place, n_bits), order.size());
      std::sort(order.begin(), order.end());

      const auto permute = [&](auto &items) {
        const auto        old      = items;
        const std::size_t per_cell = items.size() / order.size();
        for (std::size_t i = 0; i < items.size(); ++i)
          items[i] = old[order[i / per_cell].second * per_cell + i % per_cell];
      };
      permute(file.cell_vertices);
      permute(file.cell_labels);
      permute(file.curved_points);
    }


    /// The file's curved points, turned as their cells were.
    template <int dim>
    std::vector<Vec<dim>>
    turn_curved_points(const MeshFile &file, const std::vector<dealii::CellData<dim>> &cells)
    {
      constexpr unsigned int n_points = power(3, dim);
      std::vector<Vec<dim>>  points(file.curved_points.size());
      for (std::size_t c = 0; c < points.size() / n_points; ++c)
        {
          // A point's old index is affine in its reference coordinates.
          PerVertex<dim, double> old_index{};
          const unsigned int    *old_vertices = &file.cell_vertices[c * n_vertices<dim>];
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            {
              const auto old =
                std::find(old_vertices, old_vertices + n_vertices<dim>, cells[c].vertices[v]);
              for (int d = 0; d < dim; ++d)
                old_index[v] += 2 * bit(old - old_vertices, d) * power(3, d);
            }
          for (unsigned int p = 0; p < n_points; ++p)
            {
              Vec<dim> xi;
              for (int d = 0; d < dim; ++d)
                xi[d] = digit(p, 3, d) / 2.;
              const auto &point =
                file.curved_points[c * n_points + std::lround(interpolate<dim>(old_index, xi))];
              std::copy_n(point.begin(), dim, points[c * n_points + p].entries.begin());
            }
        }
      return points;
    }


    template <int dim>
    CoarseMesh<dim>
    read(const Setting<std::string> &path, const Distribution &distribution)
    {
      MeshFile file;
      distribution.processes.fail_together(
        [&] { file = parse_mesh(read_file(path.value, path.origin), path.value, dim); });
      auto triangulation =
        distribution.make_triangulation<dim>(file.cell_labels.size(), path.origin);
      sort_cells<dim>(file);

      std::vector<dealii::Point<dim>> vertices(file.vertices.size());
      for (std::size_t v = 0; v < vertices.size(); ++v)
        for (int d = 0; d < dim; ++d)
          vertices[v][d] = file.vertices[v][d];

      std::vector<dealii::CellData<dim>> cells(file.cell_labels.size());
      for (std::size_t c = 0; c < cells.size(); ++c)
        {
          const unsigned int *first = &file.cell_vertices[c * n_vertices<dim>];
          cells[c].vertices.assign(first, first + n_vertices<dim>);
          cells[c].material_id = file.cell_labels[c];
        }

      try
        {
          dealii::GridTools::consistently_order_cells(cells);
          triangulation->create_triangulation(vertices, cells, {});
        }
      catch (const dealii::ExceptionBase &error)
        {
          path.origin.refuse(fmt::format(
            "deal.II cannot connect the cells of \"{}\": {}", path.value, error.get_exc_name()));
        }
      label_boundary(file, *triangulation);

      return {std::move(triangulation),
              file.materials,
              file.boundaries,
              turn_curved_points(file, cells),
              0,
              file.remarks};
    }
  } // namespace


  template <int dim>
  CoarseMesh<dim>
  make_coarse_mesh(const MeshSettings &settings, const Distribution &distribution)
  {
    if (!settings.file.value.empty())
      return read<dim>(settings.file, distribution);
    if (!settings.generator.value.empty())
      return generate<dim>(settings, distribution);
    return make_box<dim>(settings, distribution);
  }


  template CoarseMesh<2>
  make_coarse_mesh<2>(const MeshSettings &, const Distribution &);
  template CoarseMesh<3>
  make_coarse_mesh<3>(const MeshSettings &, const Distribution &);
} // namespace fve
