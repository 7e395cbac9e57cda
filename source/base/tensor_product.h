#pragma once

#include "base/basis.h"

#include <array>

// Sum factorisation. A *tensor* holds a double or a Batch for each point of a lattice, with the
// first direction fastest. A product of one matrix for each direction is applied factor by factor.

namespace fve
{
  /// Multiplies each line along one direction by the matrix. The directions before that one span
  /// `n_before` entries, and those after it `n_after`. With `adds`, the result is added to `out`.
  template <typename Number>
  void
  contract(const Dense  &matrix,
           unsigned int  n_before,
           unsigned int  n_after,
           const Number *in,
           Number       *out,
           bool          adds = false);

  template <int dim>
  using Factors = std::array<const Dense *, dim>;

  /// The same matrix for all directions; or but for one.
  template <int dim>
  Factors<dim>
  factors_of(const Dense &matrix)
  {
    Factors<dim> factors;
    factors.fill(&matrix);
    return factors;
  }

  template <int dim>
  Factors<dim>
  factors_of(const Dense &matrix, const unsigned int d, const Dense &along_d)
  {
    Factors<dim> factors = factors_of<dim>(matrix);
    factors[d]           = &along_d;
    return factors;
  }

  /// Contracts along every direction. Above one dimension, `out` may be `in`.
  template <int dim, typename Number>
  void
  contract_all(const Factors<dim> &factors, const Number *in, Number *out, bool adds = false);
} // namespace fve
