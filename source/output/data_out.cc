#include "base/progress.h"
#include "base/threads.h"
#include "output/data_out.h"

#include <deal.II/base/data_out_base.h>

#include <fmt/format.h>

#include <sstream>

namespace fve
{
  namespace
  {
    using namespace dealii;

    DataOutBase::VtkFlags
    vtk_flags()
    {
      DataOutBase::VtkFlags flags;
      flags.compression_level   = decltype(flags.compression_level)::best_speed;
      flags.print_date_and_time = false;
      return flags;
    }


    DataOutBase::OutputFormat
    parse_format(const std::string &name)
    {
      // deal.II writes SVG, but its parser does not know the name.
      return name == "svg" ? DataOutBase::svg : DataOutBase::parse_output_format(name);
    }


    /// The DataOut of a Drawing. DataOut itself takes its patches from a Triangulation's cells, and
    /// most of ours are in none.
    template <int dim>
    class DrawingOut : public DataOutInterface<dim>
    {
    public:
      explicit DrawingOut(const Drawing<dim> &drawing)
        : drawing(drawing)
      {
        this->set_flags(vtk_flags());
        for (const auto &array : drawing.arrays)
          if (array.n_components == 1)
            names.push_back(array.name);
          else
            {
              vectors.emplace_back(names.size(),
                                   names.size() + dim - 1,
                                   array.name,
                                   DataComponentInterpretation::component_is_part_of_vector);
              for (int d = 0; d < dim; ++d)
                names.push_back(array.name + '_' + "xyz"[d]);
            }
      }

      /// For the cells [first, last).
      void
      build_patches(const std::size_t first, const std::size_t last)
      {
        DataOutBase::Patch<dim> blank;
        blank.reference_cell = ReferenceCells::get_hypercube<dim>();
        blank.data.reinit(names.size(), n_vertices<dim>);

        patches.resize(last - first, blank);
        for_each_index(patches.size(), [&](const std::size_t p) {
          patches[p].patch_index = p;
          fill_patch(first + p, patches[p]);
        });
      }

      /// What `write_vtu` puts between its header and its footer.
      void
      write_vtu_piece(std::ostream &out) const
      {
        DataOutBase::write_vtu_main(patches, names, vectors, vtk_flags(), out);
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

      void
      fill_patch(const std::size_t cell, DataOutBase::Patch<dim> &patch) const
      {
        const PerVertex<dim, Vec<dim>> corners = drawing.corners(cell);
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          for (int d = 0; d < dim; ++d)
            patch.vertices[v][d] = corners[v][d];

        unsigned int row = 0;
        for (const auto &array : drawing.arrays)
          {
            std::array<PerVertex<dim, double>, dim> values;
            array.fill(cell, values.data());
            for (unsigned int component = 0; component < array.n_components; ++component, ++row)
              for (unsigned int v = 0; v < n_vertices<dim>; ++v)
                patch.data(row, v) = values[component][v];
          }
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
      DataOutBase::write_vtu_header(out, vtk_flags());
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
      // A small file is one piece, which is the easiest for scripts to read.
      constexpr std::size_t most_in_one_piece = 1U << (20 - dim);
      if (format == DataOutBase::vtu && drawing.n_cells > most_in_one_piece)
        return write_vtu_in_pieces(out, drawing, most_in_one_piece);

      DrawingOut<dim> data_out(drawing);
      data_out.build_patches(0, drawing.n_cells);
      out.precision(8); // the text formats would drop digits that the patches have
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
    const Processes                &processes = directory.processes;
    const DataOutBase::OutputFormat format    = parse_format(format_name);
    const std::string               suffix    = DataOutBase::default_suffix(format);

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


  void
  write_pvd(Directory                                         &directory,
            const std::string                                 &name,
            const std::vector<std::pair<double, std::string>> &files)
  {
    directory.write(name, [&](std::ostream &out) { DataOutBase::write_pvd_record(out, files); });
  }


  template std::string
  write_drawing(Directory &, const std::string &, const Drawing<2> &, const std::string &);
  template std::string
  write_drawing(Directory &, const std::string &, const Drawing<3> &, const std::string &);
} // namespace fve
