#pragma once

#include <fve/mesh/grid.h>
#include <fve/problem/problem.h>

namespace fve
{
  /// Reads the field files. Refuses a field that does not cover the grid. Collective.
  template <int dim>
  std::vector<NamedField>
  read_fields(const std::vector<FieldSettings> &settings, const Grid<dim> &grid);


  /// Whether some cell is larger than the field's cells, and so only samples them. Collective.
  template <int dim>
  bool
  is_coarser_than(const Grid<dim> &grid, const Field &field);
} // namespace fve
