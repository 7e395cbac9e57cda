#pragma once

#include "analysis/results.h"
#include "discretization/constraints.h"
#include "discretization/solution.h"
#include "problem/domain.h"

namespace fve
{
  /// Refuses a name that the domain lacks, or that may mean two of its parts.
  template <int dim>
  void
  check_names(const std::vector<Quantity> &quantities, const Domain<dim> &domain);

  using CoupledResults = std::function<double(const CoupledItem &)>;

  /// The value of each. The start of a run in time has NaN for its flows. `points` are those of
  /// Questions, and `moment` is null in a steady run. Collective.
  template <int dim>
  std::vector<double>
  read_quantities(const std::vector<Quantity>    &quantities,
                  const Domain<dim>              &domain,
                  const Constraints              &constraints,
                  const Solution                 &solution,
                  const std::vector<ProbeResult> &points,
                  const Moment                   *moment,
                  const CoupledResults           &coupled);
} // namespace fve
