#include "base/progress.h"
#include "base/tensor_product.h"
#include "base/threads.h"
#include "mesh/space.h"
#include "output/data_out.h"

#include <deal.II/base/data_out_base.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/lac/vector.h>
#include <deal.II/numerics/data_out.h>

#include <fmt/format.h>

#include <sstream>

namespace fve
{
  namespace
  {
    using namespace dealii;

    DataOutBase::VtkFlags
    vtk_flags(const unsigned int degree)
    {
      DataOutBase::VtkFlags flags;
      flags.write_higher_order_cells = degree > 1;
      flags.compression_level        = decltype(flags.compression_level)::best_speed;
      flags.print_date_and_time      = false;
      return flags;
    }


    template <int dim>
    void
    set_corners(const Drawing<dim> &drawing, const std::size_t cell, DataOutBase::Patch<dim> &patch)
    {
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        {
          const Vec<dim> corner =
            drawing.position(cell, Lattice<dim>{0, drawing.degree}.node_at_vertex(v));
          for (int d = 0; d < dim; ++d)
            patch.vertices[v][d] = corner[d];
        }
    }

    /// Above degree 1 a patch has its points in its last rows. They are evenly spaced, as VTK's
    /// Lagrange cells want them.
    template <int dim>
    class PatchFiller
    {
    public:
      explicit PatchFiller(const Drawing<dim> &drawing)
        : drawing(drawing)
        , n(drawing.n_nodes())
      {
        std::vector<double> points(drawing.degree + 1);
        for (unsigned int i = 0; i < points.size(); ++i)
          points[i] = double(i) / drawing.degree;
        to_even_points = Basis::get(drawing.degree).values(points);
      }

      void
      operator()(const std::size_t cell, DataOutBase::Patch<dim> &patch) const
      {
        std::array<double, dim * power(highest_degree + 1, dim)> values;

        unsigned int row      = 0;
        const auto   add_rows = [&](const unsigned int n_components) {
          for (double *first = values.data(); first < values.data() + n_components * n;
               first += n, ++row)
            {
              if (drawing.degree > 1)
                contract_all<dim>(factors_of<dim>(to_even_points), first, first);
              std::copy_n(first, n, &patch.data(row, 0));
            }
        };

        set_corners(drawing, cell, patch);
        for (const auto &array : drawing.arrays)
          {
            array.fill(cell, values.data());
            add_rows(array.n_components);
          }
        if (!patch.points_are_available)
          return;

        for (unsigned int i = 0; i < n; ++i)
          for (int d = 0; d < dim; ++d)
            values[d * n + i] = drawing.position(cell, i)[d];
        add_rows(dim);
      }

    private:
      const Drawing<dim> &drawing;
      std::size_t         n;
      Dense               to_even_points;
    };


    /// The names of a Drawing's arrays, with one for each component.
    template <int dim>
    std::vector<std::string>
    name_components(const Drawing<dim> &drawing)
    {
      std::vector<std::string> names;
      for (const auto &array : drawing.arrays)
        for (unsigned int d = 0; d < array.n_components; ++d)
          names.push_back(array.n_components == 1 ? array.name : array.name + '_' + "xyz"[d]);
      return names;
    }


    /// A Drawing of degree 1 on a Space. Arrays may jump, so they are functions of FE_DGQ(1).
    template <int dim>
    class SolutionOut : public DataOut<dim>
    {
    public:
      explicit SolutionOut(const Drawing<dim> &drawing)
        : drawing(drawing)
        , scalars(drawing.space->triangulation)
        , vectors(scalars.get_triangulation())
      {
        scalars.distribute_dofs(FE_DGQ<dim>(1));
        vectors.distribute_dofs(FESystem<dim>(FE_DGQ<dim>(1), dim));
        for (const auto &array : drawing.arrays)
          add(array,

              array.n_components == 1 ? scalars : vectors);

        this->set_flags(vtk_flags(drawing.degree));

        this->build_patches();

        for (DataOutBase::Patch<dim> &patch : this->patches)
          set_corners(drawing, patch.patch_index, patch);
      }

      ~SolutionOut() override
      {
        this->clear();
      }

    private:
      void
      add(const typename Drawing<dim>::Array &array, const DoFHandler<dim> &dof_handler)
      {
        const FiniteElement<dim>            &fe = dof_handler.get_fe();
        Vector<double>                       values(dof_handler.n_dofs());
        std::vector<types::global_dof_index> indices(fe.n_dofs_per_cell());
        for (const auto &cell : dof_handler.active_cell_iterators())
          {
            std::array<double, dim * n_vertices<dim>> at_vertices;
            array.fill(cell->index(), at_vertices.data());
            cell->get_dof_indices(indices);
            for (unsigned int i = 0; i < indices.size(); ++i)
              {
                const auto [component, vertex] = fe.system_to_component_index(i);
                values[indices[i]]             = at_vertices[component * n_vertices<dim> + vertex];
              }
          }
        using namespace DataComponentInterpretation;
        this->add_data_vector(
          dof_handler,
          values,
          std::vector(array.n_components, array.name),
          std::vector(array.n_components,
                      array.n_components == 1 ? component_is_scalar : component_is_part_of_vector));
      }

      std::vector<std::string>
      get_dataset_names() const override
      {
        return name_components(drawing);
      }

      const Drawing<dim> &drawing;
      DoFHandler<dim>     scalars, vectors;
    };


    /// The fast version of SolutionOut, and the only one for sub-cells and higher degrees. It fills
    /// the patches itself, any range of them at a time.
    template <int dim>
    class DrawingOut : public DataOutInterface<dim>
    {
    public:
      explicit DrawingOut(const Drawing<dim> &drawing)
        : drawing(drawing)
        , names(name_components(drawing))
      {
        this->set_flags(vtk_flags(drawing.degree));
        unsigned int first = 0;
        for (const auto &array : drawing.arrays)
          {
            if (array.n_components > 1)
              vectors.emplace_back(first,
                                   first + dim - 1,
                                   array.name,
                                   DataComponentInterpretation::component_is_part_of_vector);
            first += array.n_components;
          }
      }

      /// For the cells [first, last).
      void
      build_patches(const std::size_t first, const std::size_t last)
      {
        DataOutBase::Patch<dim> blank;
        blank.reference_cell       = ReferenceCells::get_hypercube<dim>();
        blank.n_subdivisions       = drawing.degree;
        blank.points_are_available = drawing.degree > 1;
        blank.data.reinit(names.size() + (blank.points_are_available ? dim : 0), drawing.n_nodes());

        const PatchFiller<dim> fill(drawing);
        patches.resize(last - first, blank);
        for_each_chunk(patches.size(),
                       entries_per_chunk / drawing.n_nodes(),
                       [&](const std::size_t from, const std::size_t to) {
                         for (std::size_t p = from; p < to; ++p)
                           {
                             patches[p].patch_index = p;
                             fill(first + p, patches[p]);
                           }
                       });
      }

      /// What `write_vtu` puts between its header and its footer.
      void
      write_vtu_piece(std::ostream &out) const
      {
        DataOutBase::write_vtu_main(patches, names, vectors, vtk_flags(drawing.degree), out);
      }

    private:
      using Ranges =
        std::vector<std::tuple<unsigned int,
                               unsigned int,
                               std::string,
                               DataComponentInterpretation::DataComponentInterpretation>>;

      const std::vector<DataOutBase::Patch<dim>> &
      get_patches() const override
      {
        return patches;
      }

      std::vector<std::string>
      get_dataset_names() const override
      {
        return names;
      }

      Ranges
      get_nonscalar_data_ranges() const override
      {
        return vectors;
      }

      const Drawing<dim>                  &drawing;
      std::vector<std::string>             names;
      Ranges                               vectors;
      std::vector<DataOutBase::Patch<dim>> patches;
    };


    /// A VTU file may hold any number of pieces. Threads compress them side by side, and only
    /// their patches exist at a time: those of the whole mesh take more memory than the solver.
    template <int dim>
    void
    write_vtu_in_pieces(std::ostream       &out,
                        const Drawing<dim> &drawing,
                        const std::size_t   cells_per_round)
    {
      // Few enough for the patches to stay in the cache.
      const std::size_t cells_per_piece = cells_per_round / 64,
                        cells_per_task  = 2 * cells_per_piece;

      Progress progress("Writing   ", drawing.n_cells);
      DataOutBase::write_vtu_header(out, vtk_flags(drawing.degree));
      std::vector<std::string> encoded;
      const auto               write_encoded = [&] {
        for (const std::string &pieces : encoded)
          out << pieces;
      };
      for (std::size_t start = 0; start < drawing.n_cells; start += cells_per_round)
        {
          const std::size_t end = std::min(start + cells_per_round, drawing.n_cells);

          // The first task also writes the round before this one.
          const auto work = [&](const std::size_t task, std::size_t) {
            if (task == 0)
              write_encoded();

            const std::size_t  first = start + task * cells_per_task;
            const std::size_t  last  = std::min(first + cells_per_task, end);
            DrawingOut<dim>    data_out(drawing);
            std::ostringstream pieces;
            for (std::size_t cell = first; cell < last; cell += cells_per_piece)
              {
                data_out.build_patches(cell, std::min(cell + cells_per_piece, last));
                data_out.write_vtu_piece(pieces);
              }
            return pieces.str();
          };
          encoded = map_chunks(cells_per_round / cells_per_task, 1, work);
          progress.advance(end - start);
        }
      write_encoded();
      DataOutBase::write_vtu_footer(out);
    }


    template <int dim>
    void
    write_cells(std::ostream                   &out,
                const Drawing<dim>             &drawing,
                const DataOutBase::OutputFormat format)
    {
      out.precision(8); // the text formats would drop digits that the patches have
      if (drawing.space)
        return SolutionOut<dim>(drawing).write(out, format);

      // A small file is one piece, which is the easiest for scripts to read.
      const std::size_t most_in_one_piece = (1U << 13) / drawing.n_nodes() << 7;
      if (format == DataOutBase::vtu && drawing.n_cells > most_in_one_piece)
        return write_vtu_in_pieces(out, drawing, most_in_one_piece);

      DrawingOut<dim> data_out(drawing);
      data_out.build_patches(0, drawing.n_cells);
      data_out.write(out, format);
    }
  } // namespace


  template <int dim>
  std::string
  write_drawing(Directory          &directory,
                const std::string  &stem,
                const Drawing<dim> &drawing,
                const std::string  &format_name)
  {
    const Processes &processes = directory.processes;

    // deal.II writes SVG, but its parser does not know the name.
    const DataOutBase::OutputFormat format =
      format_name == "svg" ? DataOutBase::svg : DataOutBase::parse_output_format(format_name);
    const std::string suffix = DataOutBase::default_suffix(format);

    std::vector<double> sizes(processes.size());
    sizes[processes.rank()] = drawing.n_cells;
    sizes                   = processes.sum(sizes);

    std::vector<std::string> names(sizes.size());
    for (unsigned int rank = 0; rank < names.size(); ++rank)
      if (sizes[rank] > 0)
        names[rank] =
          names.size() == 1 ? stem + suffix : fmt::format("{}.{}{}", stem, rank, suffix);
    directory.write_each(names, [&](std::ostream &out) { write_cells(out, drawing, format); });

    names.erase(std::remove(names.begin(), names.end(), ""), names.end());
    if (processes.size() == 1 || format != DataOutBase::vtu)
      return names[0];
    directory.write(stem + ".pvtu", [&](std::ostream &out) {
      DrawingOut<dim>(drawing).write_pvtu_record(out, names);
    });
    return stem + ".pvtu";
  }


  template <int dim>
  void
  write_vtu(std::ostream &out, const PointCloud<dim> &cloud)
  {
    std::vector<DataOutBase::Patch<0, dim>> patches(cloud.points.size());
    for (std::size_t p = 0; p < patches.size(); ++p)
      {
        patches[p].patch_index = p;
        for (int d = 0; d < dim; ++d)
          patches[p].vertices[0][d] = cloud.points[p][d];
        patches[p].data.reinit(cloud.arrays.size(), 1);
        for (std::size_t a = 0; a < cloud.arrays.size(); ++a)
          patches[p].data(a, 0) = cloud.arrays[a].at(p);
      }
    DataOutBase::write_vtu(patches, cloud.names, {}, vtk_flags(1), out);
  }


  void
  write_pvd(Directory                                         &directory,
            const std::string                                 &name,
            const std::vector<std::pair<double, std::string>> &files)
  {
    directory.write(name, [&](std::ostream &out) { DataOutBase::write_pvd_record(out, files); });
  }


  void
  extend_pvd(Directory                            &directory,
             const std::string                    &name,
             const std::pair<double, std::string> &file)
  {
    std::ostringstream alone;
    DataOutBase::write_pvd_record(alone, {file});
    const std::string text  = alone.str();
    const std::size_t entry = text.rfind('\n', text.find("<DataSet")) + 1,
                      end   = text.find('\n', entry) + 1;
    directory.append(name, text.substr(entry), text.size() - end);
  }


  template void
  write_vtu(std::ostream &, const PointCloud<2> &);
  template void
  write_vtu(std::ostream &, const PointCloud<3> &);
  template std::string
  write_drawing(Directory &, const std::string &, const Drawing<2> &, const std::string &);
  template std::string
  write_drawing(Directory &, const std::string &, const Drawing<3> &, const std::string &);
} // namespace fve
