#pragma once

#include "base/array.h"
#include "base/multilinear.h"
#include "mesh/lattice.h"
#include "output/directory.h"

namespace fve
{
  template <int dim>
  struct Space;


  /// Quadrilaterals or hexahedra with arrays on them. Cells share no points, so an array may jump
  /// from cell to cell.
  template <int dim>
  struct Drawing
  {
    struct Array
    {
      std::string name;
      /// 1 or dim.
      unsigned int n_components = 1;
      /// Writes the values at a cell's nodes, component by component. Called from many threads.
      std::function<void(std::size_t cell, double *values)> fill;
    };

    unsigned int
    n_nodes() const
    {
      return power(degree + 1, dim);
    }

    std::size_t n_cells = 0;

    /// Each cell has the nodes of a Grid's cell of this degree.
    unsigned int degree = 1;

    std::function<Vec<dim>(std::size_t cell, unsigned int node)> position;

    std::vector<Array> arrays;

    /// Where the cells are those of a Triangulation, DataOut makes the patches. They are then
    /// shifted to their positions.
    const Space<dim> *space = nullptr;

    /// `value(cell, node)` is a number or a Vec.
    template <typename Value>
    void
    add(const std::string &name, const Value &value)
    {
      constexpr bool is_vector = std::is_same_v<std::decay_t<decltype(value(0, 0))>, Vec<dim>>;
      arrays.push_back(
        {name, is_vector ? dim : 1, [value, n = n_nodes()](const std::size_t cell, double *values) {
           for (unsigned int i = 0; i < n; ++i)
             if constexpr (is_vector)
               {
                 const Vec<dim> vector = value(cell, i);
                 for (int d = 0; d < dim; ++d)
                   values[d * n + i] = vector[d];
               }
             else
               values[i] = value(cell, i);
         }});
    }
  };


  /// Writes STEM with the suffix of the format, which has deal.II's name, and returns the file's
  /// name. Several processes write STEM.RANK each, and for VTU the STEM.pvtu that lists those.
  /// Collective.
  template <int dim>
  std::string
  write_drawing(Directory          &directory,
                const std::string  &stem,
                const Drawing<dim> &drawing,
                const std::string  &format_name);


  /// Loose points, with a number of each name at each.
  template <int dim>
  struct PointCloud
  {
    std::vector<Vec<dim>>            points;
    std::vector<std::string>         names;
    std::vector<std::vector<double>> arrays;
  };

  template <int dim>
  void
  write_vtu(std::ostream &out, const PointCloud<dim> &cloud);

  /// A .pvd file, which tells ParaView the time or the cycle of each of these VTU files.
  void
  write_pvd(Directory                                         &directory,
            const std::string                                 &name,
            const std::vector<std::pair<double, std::string>> &files);

  /// Adds one to such a file, at a cost that does not grow with it.
  void
  extend_pvd(Directory                            &directory,
             const std::string                    &name,
             const std::pair<double, std::string> &file);
} // namespace fve
