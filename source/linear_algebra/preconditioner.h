#pragma once

#include "base/errors.h"
#include "base/exchange.h"
#include "linear_algebra/bicgstab.h"
#include "linear_algebra/sparse_rows.h"

// What other libraries make of a matrix alone. Its rows and columns are the local `unknowns`, and
// vectors hold the owned ones. Everything here is collective.

namespace fve
{
  struct Preconditioner
  {
    Operator multiply;
    /// Exact or approximate.
    Operator invert;
  };


  using MakePreconditioner = Preconditioner (*)(const SparseRows &rows, const Exchange &unknowns);

  /// Trilinos's KLU or MUMPS.
  Preconditioner
  make_factors(const SparseRows &rows, const Exchange &unknowns);


  /// A V-cycle of hypre's classical AMG. Trilinos's ML judges couplings by their size alone, and so
  /// takes the weak directions of a thin Q1 cell for strong ones. This goes by their sign too.
  /// Null unless deal.II has hypre, through PETSc.
  extern const MakePreconditioner make_boomer_amg;
} // namespace fve
