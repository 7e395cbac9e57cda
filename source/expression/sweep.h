#pragma once

#include "base/batch.h"
#include "expression/operation.h"
#include "expression/piecewise.h"

#include <vector>

namespace fve
{
  /// A register's values, as another set of points sees them.
  struct Operand
  {
    const double *values = nullptr;
    /// Each point's offset from `values`. It counts doubles, not batches, as a load instruction can
    /// scale an index by 8 but not by 64.
    const unsigned int *places = nullptr;

    Batch
    operator[](const std::size_t point) const
    {
      return Batch::load_aligned(values + places[point]);
    }
  };


  /// An Instruction with its addresses worked out.
  struct Sweep
  {
    Operation              operation = Operation::constant;
    unsigned int           n_points  = 0;
    Batch                 *result    = nullptr;
    std::array<Operand, 3> operands;
    Batch                 *cosine = nullptr;
    const Piecewise       *table  = nullptr;
  };


  void
  execute(const std::vector<Sweep> &sweeps);
} // namespace fve
