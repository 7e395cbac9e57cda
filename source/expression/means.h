#pragma once

#include "expression/graph.h"

namespace fve
{
  /// The mean of a law over the values within Variable::rise / 2 of u, at a fixed place and time.
  struct Mean
  {
    Expression value;

    /// Its derivatives.
    Expression by_solution, by_rise;
  };


  /// The means of several laws, by one rule. It is split at their kinks and jumps, and crowds
  /// towards a cusp. With `are_positive`, a law counts as zero where it is not.
  std::vector<Mean>
  means_over_rise(Graph                         &graph,
                  const std::vector<Expression> &laws,
                  const std::vector<bool>       &are_positive);


  /// Whether the laws take a fractional power of something with a kink, as van Genuchten's do.
  bool
  have_cusp(Graph &graph, const std::vector<Expression> &laws);
} // namespace fve
