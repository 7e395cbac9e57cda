#pragma once

#include "mesh/coarse_mesh.h"

namespace fve
{
  /// Calls the function of deal.II's GridGenerator that the settings name. Collective.
  template <int dim>
  CoarseMesh<dim>
  generate(const MeshSettings &settings, const Distribution &distribution);
} // namespace fve
