#pragma once

#include "discretization/solution.h"
#include "linear_algebra/linear_system.h"

namespace fve
{
  /// What each node's equation holds, as a linear function of the deviations. By default FVE
  /// lumps it at degree 1: s at the vertex, times each material's share of the control volume. So a
  /// sudden boundary value causes no undershoot. Otherwise there is a mass matrix.
  struct Content
  {
    const Nodes *nodes = nullptr;

    /// At each local node, where the deviations are zero.
    Array<double> at_baseline;

    /// One of these is empty. A periodic copy has its own capacity.
    Array<double>                       capacities;
    std::shared_ptr<const SystemMatrix> mass;

    /// What the deviations add. Collective, as is all here.
    Array<double>
    times(const Array<double> &values) const;

    /// A function from a node to all that it holds. It refers to the values, so that a lumped
    /// content costs no pass over the memory of its own.
    auto
    of(const Array<double> &values) const
    {
      const auto added = mass || nodes->has_periodic_copies() ?
                           std::make_shared<Array<double>>(times(values)) :
                           nullptr;
      return [added,
              whole    = added ? added->data() : nullptr,
              start    = at_baseline.data(),
              capacity = capacities.data(),
              u        = values.data()](const std::size_t node) {
        return start[node] + (whole ? whole[node] : capacity[node] * u[node]);
      };
    }

    /// Adds a multiple of the derivative.
    void
    add_to(SystemMatrix &matrix, double factor) const;
  };


  template <int dim>
  struct Domain;


  /// What the control volumes hold, and their capacities, with periodic copies apart.
  template <int dim>
  std::array<Array<double>, 2>
  lump_content(const Domain<dim> &domain, const Solution &solution);

  /// Of the solution's method at its time, linearised about it. SUPG's test functions are those of
  /// `tested_at`.
  template <int dim>
  Content
  assemble_content(const Domain<dim> &domain, const Solution &solution, const Solution &tested_at);
} // namespace fve
