#pragma once

#include "problem/domain.h"

namespace fve
{
  // Which subsection has which part of a grid. All three are collective.

  /// Gives the domain its materials' parts.
  template <int dim>
  void
  claim_cells(Domain<dim> &domain, const Labels &labels);

  /// Gives it its boundaries' parts, and sorts the outer faces by their conditions.
  template <int dim>
  void
  claim_faces(Domain<dim> &domain, const Labels &labels);

  /// Gives each mark to the last Dirichlet boundary that names its label, and refuses a named
  /// boundary that is left with nothing to act on.
  template <int dim>
  void
  claim_marks(Domain<dim> &domain, const GridContext<dim> &context);
} // namespace fve
