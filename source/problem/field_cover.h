#pragma once

#include "problem/domain.h"

namespace fve
{
  /// Refuses a field that is read beyond its grid. The other branch of an `if` is not read, nor
  /// what follows a decided && or ||. Collective.
  template <int dim>
  void
  refuse_uncovered_places(const Settings &settings, const Domain<dim> &domain);
} // namespace fve
