#pragma once

#include "base/basis.h"

// How the control volumes divide the reference cell. One of the p Gauss points lies between any two
// of the p + 1 nodes of FE_Q(p) in each direction. The planes through them cut out a *sub-cell*
// round each node, and two sub-cells meet in a *sub-face*. All rules of both methods are products
// of these, one for each direction.

namespace fve::line_rules
{
  /// Through the sub-cells, with FVE's test functions ψ_j of Basis::tests.
  ///
  /// At degree 1 it has n Gauss points in each. Above, n points span them all, and each sub-cell
  /// gets its integral of the polynomial through them. So ψ_j is projected on those polynomials.
  LineRule
  through_sub_cells(unsigned int degree, unsigned int n);

  /// Gauss's rule, with Galerkin's test functions ℓ_j.
  LineRule
  gauss(unsigned int degree, unsigned int n);

  /// Gauss's rule for a flux along it, with the test functions −ℓ_j′. With p points these are the
  /// planes of the sub-faces, and the weight times −ℓ_j′ is what ψ_j falls across each.
  LineRule
  along_flux(unsigned int degree, unsigned int n);

  /// Gauss and Lobatto's rule, which keeps the element's order. Its ends lie just inside, so that a
  /// node on an axis has a volume.
  LineRule
  lumped(unsigned int degree);

  /// Points of weight 1, with the test functions ℓ_j.
  LineRule
  at(unsigned int degree, const std::vector<double> &points);
} // namespace fve::line_rules
