#pragma once

#include "mesh/mesh.h"

namespace fve
{
  /// The case's mesh, without the cells of `Remove where` and the isolated pieces that this cuts
  /// off from every condition. Collective.
  template <int dim>
  Mesh<dim>
  make_first_mesh(const Settings &settings, const Processes &processes);
} // namespace fve
