#pragma once

#include <fve/problem/domain.h>

namespace fve
{
  /// Adds the marked inner faces to the domain's held faces, and the other marked nodes to its held
  /// points. `parts` has the part that holds each label, or invalid_index. Collective.
  template <int dim>
  void
  hold_marks(const std::vector<CellMark> &marks,
             const std::vector<Index>    &parts,
             Domain<dim>                 &domain);
} // namespace fve
