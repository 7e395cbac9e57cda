#pragma once

#include "discretization/solution.h"
#include "problem/domain.h"

#include <optional>

namespace fve
{
  /// ∫(f − c u_h), the sheets and the wells, with the quadrature of the solution's method.
  /// Collective.
  template <int dim>
  double
  net_source(const Domain<dim> &domain, const Solution &solution);


  /// The same as a linear function of the deviations, which serves while the data stay the same.
  class NetSource
  {
  public:
    template <int dim>
    NetSource(const Domain<dim> &domain, const Solution &solution);

    double
    operator()(const Solution &solution) const;

  private:
    const Exchange &nodes;
    double          at_baseline = 0;

    /// None without a reaction.
    std::optional<Array<double>> uptakes;
  };
} // namespace fve
