#pragma once

#include "problem/domain.h"

namespace fve
{
  /// Adds the marked inner faces to the domain's Dirichlet faces, and the other marked nodes to its
  /// Dirichlet points. `parts` has the part that holds each label, or invalid_index. Collective.
  template <int dim>
  void
  constrain_marks(const std::vector<CellMark> &marks,
                  const std::vector<Index>    &parts,
                  Domain<dim>                 &domain);
} // namespace fve
