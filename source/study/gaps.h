#pragma once

#include "problem/domain.h"

namespace fve
{
  /// Refuses a case in which a built-in value would fill a gap beside stated ones, or a setting
  /// cannot act. Collective.
  template <int dim>
  void
  refuse_gaps(const Settings &settings, const Domain<dim> &domain);
} // namespace fve
