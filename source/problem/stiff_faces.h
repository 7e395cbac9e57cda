#pragma once

#include "problem/domain.h"

// Where a Robin face transfers 10⁷ times better than its cell, the flow h (u − value) is 0 × ∞ in
// doubles. Any such coefficient holds the value to 7 digits, so its size is of no account.

namespace fve
{
  /// The coefficient from which on a face is that stiff, at these values of the Variables.
  template <int dim>
  double
  stiff_coefficient(const Domain<dim>              &domain,
                    const Face                     &face,
                    std::array<double, n_variables> variables,
                    const Surroundings             &surroundings);


  /// Makes a Dirichlet face of each that is always stiff. Its flow then comes from the balance.
  template <int dim>
  void
  constrain_stiff_faces(Domain<dim> &domain);
} // namespace fve
