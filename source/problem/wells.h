#pragma once

#include "problem/domain.h"

namespace fve
{
  /// The sites of the wells in a domain whose cells are claimed, sorted by cell. A screen has some
  /// in each sub-cell that it crosses, and their shares of its rate follow the diffusion across it.
  /// Where the diffusion follows the solutions, Site::share is only that of the length. A screen
  /// that the Flow has too takes its sites, so that what the water brings goes where that does.
  /// Refuses a well that is not wholly within the mesh. Collective.
  template <int dim>
  std::vector<WellSite<dim>>
  find_well_sites(const Domain<dim> &domain, const Outline<dim> &outline, const Domain<dim> *flow);

  /// The geometric mean of A in the directions at right angles to the screen, at one of its sites.
  template <int dim>
  double
  diffusion_at_screen(const Domain<dim>  &domain,
                      const Well         &well,
                      const Site<dim>    &site,
                      const Surroundings &surroundings,
                      double              u);

  /// From a point to the well or its screen.
  template <int dim>
  double
  distance_to(const Well &well, const Vec<dim> &point);
} // namespace fve
