#include <fve/base/progress.h>
#include <fve/base/threads.h>
#include <fve/output/vtu.h>

#include <deal.II/base/data_out_base.h>

#include <fmt/format.h>

#include <sstream>

namespace fve
{
  namespace
  {
    using namespace dealii;

    struct Layout
    {
      std::vector<std::string> names;
      std::vector<std::tuple<unsigned int,
                             unsigned int,
                             std::string,
                             DataComponentInterpretation::DataComponentInterpretation>>
                            vectors;
      DataOutBase::VtkFlags flags;

      template <int dim>
      explicit Layout(const Drawing<dim> &drawing)
      {
        for (const auto &array : drawing.arrays)
          {
            if (array.n_components > 1)
              vectors.emplace_back(names.size(),
                                   names.size() + dim - 1,
                                   array.name,
                                   DataComponentInterpretation::component_is_part_of_vector);
            names.insert(names.end(), array.n_components, array.name);
          }
        flags.compression_level   = decltype(flags.compression_level)::best_speed;
        flags.print_date_and_time = false;
      }
    };


    template <int dim>
    void
    fill_patch(const Drawing<dim> &drawing, const std::size_t cell, DataOutBase::Patch<dim> &patch)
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


    template <int dim>
    std::string
    encode_piece(const Drawing<dim> &drawing,
                 const Layout       &layout,
                 const std::size_t   first,
                 const std::size_t   last)
    {
      DataOutBase::Patch<dim> blank;
      blank.reference_cell = ReferenceCells::get_hypercube<dim>();
      blank.data.reinit(layout.names.size(), n_vertices<dim>);

      std::vector<DataOutBase::Patch<dim>> patches(last - first, blank);
      for_each_index(patches.size(),
                     [&](const std::size_t p) { fill_patch(drawing, first + p, patches[p]); });

      std::ostringstream piece;
      DataOutBase::write_vtu_main(patches, layout.names, layout.vectors, layout.flags, piece);
      return piece.str();
    }


    /// A few pieces at a time: threads compress them side by side, and DataOut's patches for the
    /// whole mesh would take far more memory than the solver does.
    template <int dim>
    void
    write_cells(std::ostream &out, const Drawing<dim> &drawing, const Layout &layout)
    {
      // A file that takes one round is one piece, which is the easiest for scripts to read.
      constexpr std::size_t cells_per_round = 1U << (20 - dim);
      const std::size_t     cells_per_piece =
        cells_per_round / (drawing.n_cells > cells_per_round ? 16 : 1);

      Progress progress("Writing   ", drawing.n_cells);
      DataOutBase::write_vtu_header(out, layout.flags);
      for (std::size_t start = 0; start < drawing.n_cells; start += cells_per_round)
        {
          const std::size_t n_cells = std::min(cells_per_round, drawing.n_cells - start);
          const auto        encode  = [&](const std::size_t first, const std::size_t last) {
            return encode_piece(drawing, layout, start + first, start + last);
          };
          for (const std::string &piece : map_chunks(n_cells, cells_per_piece, encode))
            out << piece;
          progress.advance(n_cells);
        }
      DataOutBase::write_vtu_footer(out);
    }
  } // namespace


  template <int dim>
  std::string
  write_vtu(Directory &directory, const std::string &stem, const Drawing<dim> &drawing)
  {
    const Processes &processes = directory.processes;
    const Layout     layout(drawing);

    std::vector<double> sizes(processes.size());
    sizes[processes.rank()] = drawing.n_cells;
    sizes                   = processes.sum(sizes);

    std::vector<std::string> names(sizes.size());
    for (unsigned int rank = 0; rank < names.size(); ++rank)
      if (sizes[rank] > 0)
        names[rank] = names.size() == 1 ? stem + ".vtu" : fmt::format("{}.{}.vtu", stem, rank);
    directory.write_each(names, [&](std::ostream &out) { write_cells(out, drawing, layout); });
    if (names.size() == 1)
      return names[0];

    names.erase(std::remove(names.begin(), names.end(), ""), names.end());
    directory.write(stem + ".pvtu", [&](std::ostream &out) {
      DataOutBase::write_pvtu_record(out, names, layout.names, layout.vectors, layout.flags);
    });
    return stem + ".pvtu";
  }


  void
  write_pvd(Directory &directory, const std::vector<std::pair<double, std::string>> &files)
  {
    directory.write("solution.pvd",
                    [&](std::ostream &out) { DataOutBase::write_pvd_record(out, files); });
  }


  template std::string
  write_vtu(Directory &, const std::string &, const Drawing<2> &);
  template std::string
  write_vtu(Directory &, const std::string &, const Drawing<3> &);
} // namespace fve
