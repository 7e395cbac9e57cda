#pragma once

#include "base/array.h"
#include "base/multilinear.h"
#include "output/directory.h"

namespace fve
{
  template <int dim>
  class Q1Space;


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
      /// For each component, the values at a cell's vertices. Called from many threads.
      std::function<void(std::size_t cell, PerVertex<dim, double> *values)> fill;

      /// Whether it is a Q1 function, with one value at each node.
      bool is_continuous = false;
    };

    std::size_t                                          n_cells = 0;
    std::function<PerVertex<dim, Vec<dim>>(std::size_t)> corners;
    std::vector<Array>                                   arrays;

    /// Where the cells are those of a DoFHandler, DataOut makes the patches. They are then shifted
    /// to the `corners`.
    const Q1Space<dim> *space = nullptr;

    /// `value(cell, vertex)` is a number or a Vec.
    template <typename Value>
    void
    add(const std::string &name, const Value &value)
    {
      constexpr bool is_vector = std::is_same_v<std::decay_t<decltype(value(0, 0))>, Vec<dim>>;
      arrays.push_back({name,
                        is_vector ? dim : 1,
                        [value](const std::size_t cell, PerVertex<dim, double> *values) {
                          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
                            if constexpr (is_vector)
                              {
                                const Vec<dim> vector = value(cell, v);
                                for (int d = 0; d < dim; ++d)
                                  values[d][v] = vector[d];
                              }
                            else
                              values[0][v] = value(cell, v);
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


  /// A .pvd file, which tells ParaView the time or the cycle of each of these VTU files.
  void
  write_pvd(Directory                                         &directory,
            const std::string                                 &name,
            const std::vector<std::pair<double, std::string>> &files);
} // namespace fve
