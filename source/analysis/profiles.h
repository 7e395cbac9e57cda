#pragma once

#include "analysis/exact_values.h"
#include "analysis/probes.h"
#include "analysis/results.h"
#include "discretization/solution.h"

// Values along the user's lines. All of this is collective.

namespace fve
{
  /// The points of a line, of which some may lie outside the domain.
  template <int dim>
  struct Line : Probes<dim>
  {
    std::string       name;
    std::vector<bool> is_inside;
  };

  /// Warns of a line that misses the domain.
  template <int dim>
  Line<dim>
  lay_line(const LineSettings &settings,
           const Grid<dim>    &grid,
           const Outline<dim> &outline,
           Log                &log);

  /// On a joint, a point has the mean of the two sides.
  template <int dim>
  Profile
  read_profile(const Line<dim> &line, const Grid<dim> &grid, const Solution &solution);

  template <int dim>
  Profile
  exact_profile(const Line<dim>        &line,
                const Domain<dim>      &domain,
                const ExactValues<dim> &exact,
                double                  time);
} // namespace fve
