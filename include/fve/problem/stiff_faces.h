#pragma once

#include <fve/problem/domain.h>

namespace fve
{
  /// Where a Robin face transfers 10⁷ times better than its cell, the flow h (u − value) is 0 × ∞
  /// in doubles. Such a face holds its value instead, which is as good to 7 digits, and takes its
  /// flow from the balance.
  template <int dim>
  void
  hold_stiff_faces(Domain<dim> &domain);
} // namespace fve
