#pragma once

#include "analysis/probes.h"
#include "analysis/results.h"
#include "discretization/constraints.h"
#include "discretization/solution.h"

// The cheap figures, which a run reports even without `Analysis`.

namespace fve
{
  /// The extreme values, the flows, the parts' statistics and the values at the probes. Collective.
  template <int dim>
  void
  measure(const Domain<dim> &domain,
          const Constraints &constraints,
          const Solution    &solution,
          const Probes<dim> &probes,
          MethodResult      &result);


  /// The axis and Dirichlet points have no area. Their means are those along it, and over them.
  /// Collective.
  template <int dim>
  std::vector<PartStatistics>
  measure_boundaries(const Domain<dim> &domain, const Solution &solution);

  /// Collective.
  template <int dim>
  std::vector<PartStatistics>
  measure_materials(const Domain<dim> &domain, const Solution &solution);

  /// The share of a face that counts. One inside the domain is listed from both sides.
  template <int dim>
  double
  share_of(const Grid<dim> &grid, const Face &face);

  /// The values alone. Collective.
  template <int dim>
  std::vector<ProbeResult>
  read_probes(const Grid<dim> &grid, const Solution &solution, const Probes<dim> &probes);


  /// The longest cell diagonal. Collective.
  template <int dim>
  double
  mesh_size(const Grid<dim> &grid);

  /// Of a flow for each part, those that are no Source's.
  std::vector<Figure>
  name_outflows(const std::vector<BoundaryPart> &parts, const std::vector<double> &outflows);

  /// The inflow of each Source and Well subsection, from the solution's `given_inflows`.
  template <int dim>
  std::vector<Figure>
  measure_sources(const Domain<dim>         &domain,
                  const Solution            &solution,
                  const std::vector<double> &given);
} // namespace fve
