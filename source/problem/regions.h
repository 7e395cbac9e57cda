#pragma once

#include "problem/domain.h"

namespace fve
{
  /// A *region* is the cells of one material at whose centres these switches of it are alike. Gives
  /// each local cell a number for its region, or no entries if there is only one.
  template <int dim>
  CellParts
  find_regions(const Domain<dim> &domain, Datum Material::*switches);
} // namespace fve
