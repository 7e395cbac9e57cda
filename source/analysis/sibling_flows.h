#pragma once

#include "discretization/solution.h"
#include "problem/domain.h"

namespace fve
{
  /// The scheme passes what a hanging node's control volume lacks to its parents, in equal shares.
  /// Seen as flows, that is the same as giving each hanging sub-cell to its cell's anchor, and
  /// letting these flows pass between siblings. For each hanging cell they are the outflows, by
  /// vertex and direction. Collective.
  template <int dim>
  std::vector<PerVertex<dim, Vec<dim>>>
  find_sibling_flows(const Domain<dim> &domain, const Solution &solution);

  /// Whether a vertex's sub-cell has such a flow in this direction.
  template <int dim>
  bool
  faces_sibling(const HangingCell<dim> *cell, const unsigned int vertex, const unsigned int d)
  {
    return cell && cell->hangs(vertex) && bit(vertex ^ cell->anchor, d);
  }
} // namespace fve
