#pragma once

#include "problem/tiles.h"

// What a `Where` means beyond its value at a point.

namespace fve
{
  /// With comparisons that take two sides for equal if only the rounding of the coordinates parts
  /// them.
  Expression
  without_rounding(Graph &graph, Expression where, unsigned int dim);

  /// For each comparison, the difference of its sides and then the gradient of that. There are
  /// none if a field or a rounding has a say in the outline.
  std::vector<Expression>
  outlines_of(Graph &graph, Expression where, unsigned int dim);


  /// How a face lies to the nearest of some outlines, for which it stands as a step of a staircase.
  struct Stair
  {
    double cosine = 1, distance = 0;
  };

  template <int dim>
  Stair
  stair_of(const Tile<dim> &face, const Datum &outlines);
} // namespace fve
