#pragma once

#include <fve/base/errors.h>
#include <fve/base/exchange.h>
#include <fve/discretization/sparse_rows.h>
#include <fve/solver/bicgstab.h>

// What other libraries make of a matrix alone. Its rows and columns are the local `unknowns`, and
// vectors hold the owned ones. Everything here is collective.

namespace fve
{
  struct Inverse
  {
    Operator multiply;
    /// Exact or approximate.
    Operator invert;
  };


  /// Trilinos's KLU or MUMPS.
  Inverse
  make_factors(SparseRows rows, const Exchange &unknowns);

  /// A V-cycle of Trilinos's smoothed aggregation, ML. It is cheap to set up. Incomplete
  /// factorisations in place of Gauss-Seidel sweeps help it with anisotropy.
  Inverse
  make_ml(SparseRows rows, const Exchange &unknowns, bool with_ilu);

  /// A V-cycle of hypre's classical AMG. ML judges couplings by their size alone, and so takes the
  /// weak directions of a thin Q1 cell for strong ones. This goes by their sign too.
  Inverse
  make_boomer_amg(SparseRows rows, const Exchange &unknowns);

  /// Whether deal.II has hypre, through PETSc.
  bool
  has_boomer_amg();
} // namespace fve
