#pragma once

#include "discretization/cell_batch.h"

namespace fve
{
  /// Refuses a datum that is `fault` at a point of one of the cells. Says where that is, and what
  /// the time, u and the fields are there.
  template <int dim>
  [[noreturn]] void
  refuse_datum(const CellBatch<dim> &cells,
               unsigned int          lane,
               const RulePoint<dim> &q,
               const Origin         &origin,
               const char           *fault);
} // namespace fve
