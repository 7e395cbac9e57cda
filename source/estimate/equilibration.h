#pragma once

#include "analysis/balance.h"
#include "estimate/flux.h"

namespace fve
{
  /// A first σ on the block's own cells, near u_h's own flux. It keeps the scheme's flow between
  /// any two control volumes, and every sub-cell balances. `flows` is used up.
  template <int dim>
  void
  equilibrate(const Domain<dim>              &domain,
              const Solution                 &solution,
              const Block<dim>               &block,
              std::vector<SubCellFlows<dim>> &flows,
              BlockFlux<dim>                 &flux);
} // namespace fve
