#pragma once

#include <fve/analysis/balance.h>
#include <fve/estimate/flux.h>

namespace fve
{
  /// Those of the block's own cells where u_h may differ from the held value. Within a cell,
  /// vertices come first, then edges, then faces.
  template <int dim>
  std::vector<HeldPlace>
  find_held_places(const Domain<dim>                    &domain,
                   const Block<dim>                     &block,
                   const std::vector<SubCellFlows<dim>> &flows,
                   const std::vector<Step<dim>>         &steps);
} // namespace fve
