#pragma once

#include "discretization/integrands.h"
#include "discretization/method_rules.h"

#include <vector>

namespace fve
{
  /// What a method's terms take out of the rows of a batch of local cells, each with its own nodes.
  template <int dim>
  class CellOutflows
  {
  public:
    /// Keeps the references.
    CellOutflows(const Domain<dim> &domain, const Solution &solution, Method method);

    /// As CellGeometry::reinit.
    void
    reinit(const Index *cells, std::size_t n);

    void
    reinit(Index first, Index last);

    CellBatch<dim> &
    cells()
    {
      return form.cells;
    }

    /// With the features and the joints.
    Batch
    total(const unsigned int node) const
    {
      return flows[node] + sinks[node];
    }

    /// For each node: by the sinks in the cell, and by all else.
    std::vector<Batch> sinks, flows;

  private:
    void
    add_integrals();

    void
    add_features(unsigned int lane);

    WeakForm<dim>    form;
    Integrands<dim>  integrands;
    Method           method;
    MethodRules<dim> rules;
    CellBatch<dim>   one_cell;
  };
} // namespace fve
