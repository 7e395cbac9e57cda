#pragma once

#include "problem/domain.h"

namespace fve
{
  /// Refuses a content that falls anywhere among the values that its material has had, however
  /// few of them a node has really taken. Takes u = baseline + values, and the share `margin` of
  /// each material's range beyond it. `checked` keeps those ranges from call to call. Collective.
  template <int dim>
  void
  check_content(const Domain<dim>   &domain,
                const Array<double> &values,
                double               baseline,
                double               time,
                double               switch_width,
                double               margin,
                std::vector<Range>  &checked);
} // namespace fve
