#pragma once

#include "discretization/cell_batch.h"
#include "linear_algebra/cell_system.h"

namespace fve
{
  /// The finite volume element method, about a solution to which it keeps a reference. The rows of
  /// a hanging cell belong to its `regular_nodes`.
  template <int dim>
  Assembler<dim>
  fve_assembler(const Domain<dim> &domain,
                const Solution    &solution,
                Linearisation      linearisation = Linearisation::tangent);
} // namespace fve
