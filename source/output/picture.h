#pragma once

#include "discretization/solution.h"
#include "output/summary.h"
#include "problem/domain.h"

namespace fve
{
  /// Each is SVG, whose size does not grow with the mesh.
  struct Pictures
  {
    /// In bands of colour between isolines, with the extremes and the probes.
    std::vector<std::string> of_solution;

    /// The materials and the boundaries.
    std::vector<std::string> of_problem;
  };

  /// In 3D, of the surface and of a cut. Only the first process gets them. Collective.
  template <int dim>
  Pictures
  draw_pictures(const Domain<dim> &domain,
                const Solution    &solution,
                const Extent      &extent,
                const Settings    &settings);
} // namespace fve
