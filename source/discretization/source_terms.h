#pragma once

#include "discretization/solution.h"
#include "problem/domain.h"

// What the Sources and the wells bring at a solution, with its method's quadrature.

namespace fve
{
  /// At one site. The nodes share it by their shape functions, which keeps its centre where it is.
  struct WellFlow
  {
    double inflow = 0;

    /// −∂/∂u of that.
    double slope = 0;
  };

  template <int dim>
  WellFlow
  well_flow(const Domain<dim> &domain, const Solution &solution, const WellSite<dim> &site);

  /// Site::share, as the solution makes it.
  template <int dim>
  double
  share_of_rate(const Domain<dim> &domain, const Solution &solution, const WellSite<dim> &site);

  /// What each Density and each well brings to FVE's sub-cells of degree 1, in all local cells.
  template <int dim>
  std::vector<CellInflow<dim>>
  list_inflows(const Domain<dim> &domain, const Solution &solution);

  // The rest is collective.

  /// Refuses a Total whose shape adds up to nothing.
  template <int dim>
  SourceWeights
  weigh_sources(const Domain<dim> &domain, const Solution &solution);

  /// For each of Problem::source_names. It is zero for a Source with a Value.
  template <int dim>
  std::vector<double>
  given_inflows(const Domain<dim> &domain, const Solution &solution);

  /// The same for those alone.
  template <int dim>
  std::vector<double>
  held_inflows(const Domain<dim> &domain, const Solution &solution);
} // namespace fve
