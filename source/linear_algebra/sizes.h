#pragma once

// The numbers of unknowns below which a factorisation is faster than one more multigrid level.

namespace fve::sizes
{
  /// The whole system, where the patches give no levels. It is divided by the degree.
  constexpr unsigned int system_to_factorise = 2000;

  /// A level of AMG; and one at which its coarsening has stalled.
  constexpr unsigned int amg_level_to_factorise = 600, stalled_level_to_factorise = 10'000;

  /// The corners of the patches, below geometric multigrid.
  constexpr unsigned int
  patch_level_to_factorise(const int dim)
  {
    return dim == 2 ? 30'000 : 2000;
  }

  /// The direct solver: KLU starts faster, and from here on MUMPS's dense kernels win.
  constexpr unsigned int system_for_klu = 20'000;
} // namespace fve::sizes
