#pragma once

#include "mesh/mesh.h"
#include "problem/problem.h"

namespace fve
{
  /// Reads a field's File, and notes its grid and range. `mesh` gives the corners that are not set.
  template <int dim>
  NamedField
  read_field(const FieldSettings &settings, const Box<dim> &mesh, Log &log);


  /// Reads the field files, and takes the mesh's arrays. Refuses a field that lies beside the
  /// mesh, whose latest grid this is. Collective.
  template <int dim>
  std::vector<NamedField>
  read_fields(const std::vector<FieldSettings> &settings,
              const Mesh<dim>                  &mesh,
              const Grid<dim>                  &grid,
              Log                              &log);


  /// The owned cells that are larger than the field's, and so only sample its values there.
  template <int dim>
  std::vector<Index>
  cells_coarser_than(const Grid<dim> &grid, const NamedField &named);
} // namespace fve
