#include "base/extremes.h"
#include "base/threads.h"
#include "formats/mesh_file.h"
#include "formats/text.h"
#include "mesh/box_lines.h"
#include "mesh/coarse_mesh.h"
#include "mesh/generator.h"
#include "mesh/layers.h"
#include "mesh/locate.h"
#include "mesh/marks.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>
#include <set>

namespace fve
{
  namespace
  {
    /// The file's cells along a Z curve, by the centres of their elements. That of a split one is
    /// the
    /// last corner of its cells.
    template <int dim>
    Array<Index>
    order_cells(const MeshFile &file, const Array<Vec<dim>> &vertices)
    {
      constexpr int  n_bits = 16, last = n_vertices<dim> - 1;
      const Box<dim> box = Box<dim>::around(vertices);

      Array<std::pair<std::uint64_t, Index>> keyed(file.cell_elements.size());
      for_each_index(keyed.size(), [&](const std::size_t cell) {
        const unsigned int *corners = &file.cell_vertices[cell << dim];
        const Vec<dim>      point =
          (vertices[corners[file.is_split ? last : 0]] + vertices[corners[last]]) * 0.5;

        std::uint64_t key = 0;
        for (int d = 0; d < dim; ++d)
          {
            const double       share = (point[d] - box.lower[d]) / (box.upper[d] - box.lower[d]);
            const unsigned int place = share * ((1U << n_bits) - 1);
            for (int b = 0; b < n_bits; ++b)
              key |= std::uint64_t(bit(place, b)) << (b * dim + d);
          }
        keyed[cell] = {key, cell};
      });
      tbb::parallel_sort(keyed.begin(), keyed.end());

      Array<Index> order(keyed.size());
      for_each_index(order.size(), [&](const std::size_t i) { order[i] = keyed[i].second; });
      return order;
    }


    template <int dim>
    std::vector<BoundaryFace>
    label_boundary(const MeshFile &file, const Cells<dim> &cells)
    {
      std::map<PerVertex<dim - 1, Index>, unsigned int> labels;
      for (std::size_t f = 0; f < file.face_labels.size(); ++f)
        {
          PerVertex<dim - 1, Index> face;
          std::copy_n(&file.face_vertices[f * face.size()], face.size(), face.begin());
          std::sort(face.begin(), face.end());
          labels[face] = file.face_labels[f];
        }

      std::vector<BoundaryFace> faces;
      for (Index cell = 0; cell < cells.size(); ++cell)
        for (unsigned int f = 0; f < 2 * dim; ++f)
          if (cells.neighbours[cell][f] == invalid_index)
            {
              const auto label = labels.find(sorted_face<dim>(cells.corners[cell], f));
              faces.push_back({cell, f, label == labels.end() ? 0 : label->second});
            }
      return faces;
    }


    template <int dim>
    CoarseMesh<dim>
    from_file(const MeshFile &file)
    {
      CoarseMesh<dim> mesh;
      mesh.materials    = file.materials;
      mesh.boundaries   = file.boundaries;
      mesh.arrays       = file.arrays;
      mesh.bulges       = file.bulges;
      mesh.log          = file.log;
      mesh.facet_misfit = file.facet_misfit;

      Cells<dim> &cells = mesh.cells;
      cells.is_split    = file.is_split;
      cells.vertices.resize(file.vertices.size());
      for_each_index(file.vertices.size(),
                     [&](const Index v) { cells.vertices[v] = to_point<dim>(file.vertices[v]); });

      const Array<Index> order = order_cells(file, cells.vertices);
      Array<Index>       new_index(order.size());
      for_each_index(order.size(), [&](const Index cell) { new_index[order[cell]] = cell; });

      cells.corners.resize(order.size());
      cells.neighbours.resize(order.size());
      cells.labels.resize(order.size());
      cells.elements.resize(order.size());
      mesh.curved_points.resize(file.curved_points.size());
      const std::size_t n_points = file.curved_points.size() / order.size();
      for_each_index(order.size(), [&](const std::size_t cell) {
        const std::size_t old = order[cell];
        std::copy_n(&file.cell_vertices[old << dim], n_vertices<dim>, cells.corners[cell].begin());
        for (unsigned int f = 0; f < 2 * dim; ++f)
          {
            const Index beyond        = file.neighbours[old * 2 * dim + f];
            cells.neighbours[cell][f] = beyond == invalid_index ? beyond : new_index[beyond];
          }
        cells.labels[cell]   = file.cell_labels[old];
        cells.elements[cell] = file.cell_elements[old];
        for (std::size_t p = 0; p < n_points; ++p)
          mesh.curved_points[cell * n_points + p] =
            to_point<dim>(file.curved_points[old * n_points + p]);
      });
      cells.boundary_faces = label_boundary(file, cells);
      mesh.marks           = attach_marks(file.marks, cells);
      part_at_pinches(cells);
      return mesh;
    }


    /// Adds what a case asks of the mesh file. The coupled cases share the mesh.
    void
    add_requests(const Settings &settings, MeshOptions &options)
    {
      for (const FieldSettings &field : settings.fields)
        if (!field.array.value.empty())
          options.arrays.push_back({field.array.value, field.array.origin});
      for (const BoundarySettings &boundary : settings.boundaries)
        if (boundary.condition == Condition::dirichlet && !boundary.where.value)
          options.dirichlet_groups.push_back(boundary.name);
      for (const SourceSettings &source : settings.sources)
        if (!source.on.value.empty())
          options.dirichlet_groups.push_back(source.on.value);
      options.is_anisotropic |= settings.equation.diffusion.value.size() > 1;
      for (const MaterialSettings &material : settings.materials)
        {
          options.is_anisotropic |= material.coefficients.diffusion.value.size() > 1;
          if (!material.where.value)
            options.materials.push_back(material.name);
        }
      for (const Settings &other : settings.coupled)
        add_requests(other, options);
    }


    /// The ids may be in an array whose name the reader does not know.
    void
    refuse_materials_without_ids(const Settings &settings, const MeshFile &file)
    {
      if (file.array_names.empty() || file.materials.size() > 1 || file.materials[0][0].id != 0 ||
          !file.materials[0][0].name.empty() || !settings.mesh.material_array.value.empty())
        return;
      const std::set names(file.array_names.begin(), file.array_names.end());
      for (const MaterialSettings &material : settings.materials)
        if (!material.where.value && to_number(material.name) != 0)
          material.origin.refuse(fmt::format(
            "the mesh has no \"{}\": all its cells have the id 0.\n  If one of its cell "
            "arrays ({}) holds the ids, name it in Mesh/Material array.",
            material.name,
            fmt::join(names, ", ")));
    }


    template <int dim>
    CoarseMesh<dim>
    read(const Settings &settings, const Distribution &distribution)
    {
      MeshOptions options;
      options.scale       = settings.mesh.scale.value;
      options.merge_nodes = settings.mesh.merge_nodes.value;
      options.ignored     = settings.mesh.ignored;
      options.origin      = settings.mesh.file.origin;
      if (settings.has_coordinates)
        options.axisymmetric = settings.axisymmetric.value;

      options.material_array = {settings.mesh.material_array.value,
                                settings.mesh.material_array.origin};
      add_requests(settings, options);

      const Setting<std::string> &path = settings.mesh.file;
      MeshFile                    file;
      distribution.processes.fail_together(
        [&] { file = parse_mesh(read_file(path.value, path.origin), path.value, dim, options); });
      if (settings.mesh.surfaces.value.empty())
        refuse_materials_without_ids(settings, file);
      distribution.check_size(dim, file.cell_labels.size(), path.origin);
      return from_file<dim>(file);
    }


    /// For a box whose cells will each be refined so often. Its tiles merge if that makes the
    /// matrix smaller, and leaves at least `fewest_tiles`.
    template <int dim>
    Tiling<dim>
    choose_tiling(const std::array<std::vector<double>, dim> &lines,
                  const unsigned int                          refinements,
                  const double                                fewest_tiles)
    {
      Counts<dim> counts;
      bool        is_graded = false;
      for (int d = 0; d < dim; ++d)
        {
          counts[d] = lines[d].size() - 1;
          Range widths;
          for (Index i = 0; i < counts[d]; ++i)
            widths.include(lines[d][i + 1] - lines[d][i]);
          is_graded |= widths.highest > 4 * widths.lowest;
        }

      // Thin cells need AMG, and so sparse rows.
      if (is_graded)
        return {counts};

      const Lattice<dim> lattice{std::min(refinements, deepest_lattice<dim>)};

      // Sparse rows cost about as much as two slots for each cell.
      double fewest_slots = lattice.depth == 0 ? 2 : lattice.slots_per_patch();
      for (const Index count : counts)
        fewest_slots *= count;

      // Merged patches under 8 cells a side gain too little.
      Tiling<dim> best{counts};
      for (unsigned int total = std::max(lattice.depth + 1, 3U); total <= deepest_lattice<dim>;
           ++total)
        {
          const Tiling<dim> tiling{counts, total - lattice.depth, true};

          double n_tiles      = 1;
          bool   is_half_full = true;
          for (int d = 0; d < dim; ++d)
            {
              n_tiles *= tiling.n_tiles(d);
              is_half_full &= 2 * counts[d] >= 1U << tiling.depth;
            }
          const double n_slots = n_tiles * Lattice<dim>{total}.slots_per_patch();
          if (is_half_full && n_tiles >= fewest_tiles && n_slots < fewest_slots)
            {
              best         = tiling;
              fewest_slots = n_slots;
            }
        }
      return best;
    }


    template <int dim>
    CoarseMesh<dim>
    make_coarse_box(const MeshSettings &settings,
                    const Distribution &distribution,
                    const double        fewest_cells)
    {
      CoarseMesh<dim> mesh;
      mesh.materials = {{Group{}}};
      for (int f = 0; f < 2 * dim; ++f)
        mesh.boundaries.push_back({{f, "xyz"[f / 2] + std::string(f % 2 ? "max" : "min")}});

      std::array<std::vector<double>, dim> lines;
      double                               n_cells = 1;
      for (int d = 0; d < dim; ++d)
        {
          lines[d] = settings.lines[d];
          n_cells *= lines[d].empty() ? settings.cells.value[d] : lines[d].size() - 1;
        }

      const auto can_halve = [&] {
        for (int d = 0; d < dim; ++d)
          if (!lines[d].empty() || (settings.cells.value[d] >> mesh.halvings) % 2 != 0)
            return false;
        return !settings.remove_where.value && settings.perturb.value == 0 &&
               n_cells / n_vertices<dim> >= fewest_cells;
      };
      for (; can_halve(); ++mesh.halvings)
        n_cells /= n_vertices<dim>;
      distribution.check_size(dim, n_cells, settings.cells.origin, mesh.halvings);

      for (int d = 0; d < dim; ++d)
        lines[d] = lines_of_box(settings, d, mesh.halvings);
      mesh.cells = make_box<dim>(
        lines, choose_tiling<dim>(lines, mesh.halvings + settings.refinements.value, fewest_cells));
      return mesh;
    }
  } // namespace


  template <int dim>
  CoarseMesh<dim>
  make_coarse_mesh(const Settings     &settings,
                   const Distribution &distribution,
                   const double        fewest_cells)
  {
    if constexpr (dim == 3)
      if (!settings.mesh.surfaces.value.empty())
        {
          const CoarseMesh<2> plan = make_coarse_mesh<2>(settings, distribution, HUGE_VAL);
          distribution.check_size(dim,
                                  plan.cells.size() * settings.mesh.lines[2].back(),
                                  settings.mesh.layer_cells.origin);
          return extrude(plan, settings.mesh);
        }
    if (!settings.mesh.file.value.empty())
      return read<dim>(settings, distribution);
    if (settings.mesh.generator.value.empty())
      return make_coarse_box<dim>(settings.mesh, distribution, fewest_cells);

    return generate<dim>(settings.mesh, distribution);
  }


  template CoarseMesh<2>
  make_coarse_mesh<2>(const Settings &, const Distribution &, double);
  template CoarseMesh<3>
  make_coarse_mesh<3>(const Settings &, const Distribution &, double);
} // namespace fve
