#pragma once

#include "discretization/cell_batch.h"
#include "linear_algebra/cell_system.h"

// Galerkin's method, as deal.II's tutorials write it: with a velocity, streamline upwinding (SUPG)
// weights the test functions. Both keep a reference to the solution about which they linearise, and
// the rows of a hanging cell belong to its `regular_nodes`.

namespace fve
{
  template <int dim>
  Assembler<dim>
  galerkin_assembler(const Domain<dim> &domain,
                     const Solution    &solution,
                     Linearisation      linearisation = Linearisation::tangent);


  /// (s, v), where the other gives outflows. The contents of two times are subtracted, so both must
  /// have the test functions of one state, `tested_at`.
  template <int dim>
  Assembler<dim>
  galerkin_content_assembler(const Domain<dim> &domain,
                             const Solution    &solution,
                             const Solution    &tested_at);
} // namespace fve
