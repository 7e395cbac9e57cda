#pragma once

#include "problem/domain.h"

namespace fve
{
  /// Warns of a Material that takes another's cells and so gives them Equation's diffusion.
  /// `labels` are the mesh's materials. Collective.
  template <int dim>
  void
  warn_of_materials(const Domain<dim> &domain, const Labels &labels, Log &log);
} // namespace fve
