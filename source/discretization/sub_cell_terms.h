#pragma once

#include "discretization/terms.h"

// The terms as flows out of sub-cells, with the geometry of a CellBatch and the points' weights.

namespace fve
{
  /// A flux as a function `(q, d)`: its flow through a plane of constant ξ_d, along +ξ_d.
  template <int dim, typename Term>
  auto
  through_planes(CellBatch<dim> &cells, const Term &term)
  {
    return [&cells, term](const RulePoint<dim> &q, const unsigned int d) {
      const Metric<dim> &metric = cells.metric(q.xi);
      return term(q, metric).through(metric, d, q.weight);
    };
  }


  /// A sink as a function of q: its ValueFlow out of the volume that the point stands for.
  template <int dim, typename Term>
  auto
  times_volume(const CellBatch<dim> &cells, const Term &term)
  {
    return [&cells, term](const RulePoint<dim> &q) { return term(q) * cells.dx(q); };
  }


  /// FVE's sinks at degree 1 that belong to whole sub-cells, and take u at their vertices. A Flow's
  /// sinks and storage take u with the water; and −u div v turns div(vu) into v·∇u.
  template <int dim>
  std::optional<PerVertex<dim, ValueFlow>>
  vertex_sinks(CellBatch<dim> &cells);


  template <int dim, typename Visit>
  void
  for_each_surface_term(CellBatch<dim> &cells, const Rule<dim> &rule, const Visit &visit)
  {
    for_each_flux(cells, rule, [&](const auto &term) { visit(through_planes(cells, term)); });
  }


  /// Calls `visit(term, its_rule)`.
  template <int dim, typename Visit>
  void
  for_each_volume_term(CellBatch<dim> &cells, const Rule<dim> &rule, const Visit &visit)
  {
    for_each_sink(cells, rule, [&](const auto &term) { visit(times_volume(cells, term), rule); });
    if (const auto sinks = vertex_sinks(cells))
      visit([&](const RulePoint<dim> &q) { return (*sinks)[q.sub_cell]; },
            Rules<dim>::get(1).at_nodes);
  }
} // namespace fve
