#pragma once

#include "analysis/balance.h"
#include "estimate/flux.h"

namespace fve
{
  /// Those of the block's own cells where u_h may differ from the Dirichlet value. Within a cell,
  /// vertices come first, then edges, then faces. Each of the block's cells has a set of faces
  /// as in SubCellFlows.
  template <int dim>
  std::vector<DirichletPlace>
  find_dirichlet_places(const Domain<dim>               &domain,
                        const Block<dim>                &block,
                        const std::vector<std::uint8_t> &dirichlet_faces);
} // namespace fve
