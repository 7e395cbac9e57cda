#pragma once

#include "mesh/coarse_mesh.h"

namespace fve
{
  /// The centre of each of an unrefined mesh's elements, before the Map.
  template <int dim>
  std::vector<Vec<dim>>
  element_centres(const CoarseMesh<dim> &mesh);


  /// An unrefined mesh without the elements that are flagged. The faces that this lays bare get the
  /// last label, which is new. Cells that now meet only in a vertex get one each. Collective.
  template <int dim>
  CoarseMesh<dim>
  remove_elements(const CoarseMesh<dim>   &whole,
                  const std::vector<bool> &is_removed,
                  const Distribution      &distribution);
} // namespace fve
