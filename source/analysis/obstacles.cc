#include "analysis/obstacles.h"
#include "problem/wells.h"

namespace fve
{
  template <int dim>
  void
  find_obstacles_to_limits(const Domain<dim> &domain,
                           const Probes<dim> &probes,
                           const double       time,
                           CycleResult       &cycle)
  {
    const Grid<dim> &grid      = domain.grid;
    const Problem   &problem   = *domain.problem;
    const auto       is_active = [&](const Well &well) {
      return problem.is_transient || !well.is_idle(time);
    };

    // A well's place within its cell changes from mesh to mesh, and the error with it.
    bool lies_between_nodes = false;
    for (const Site<dim> &site : domain.well_sites)
      for (const double xi : site.xi.entries)
        lies_between_nodes |= is_active(problem.wells[site.point]) && std::min(xi, 1 - xi) > 1e-6;
    if (grid.processes().any(lies_between_nodes))
      cycle.obstacle_to_limits = "a well lies between nodes";
    if (has_held_points(domain))
      cycle.obstacle_to_limits = "a held point or line loses its hold as the mesh is refined";

    const std::vector<double> diagonals = probes.means(grid, [&](const std::size_t s) {
      const auto corners = grid.at_vertices(grid.positions, probes.sites[s].cell);
      return norm(corners.back() - corners.front());
    });
    cycle.obstacles_at_probes.resize(probes.points.size());
    for (std::size_t p = 0; p < probes.points.size(); ++p)
      for (const Well &well : problem.wells)
        if (is_active(well) && distance_to(well, probes.points[p]) < diagonals[p])
          cycle.obstacles_at_probes[p] = "it lies at a well";
  }


  template void
  find_obstacles_to_limits(const Domain<2> &, const Probes<2> &, double, CycleResult &);
  template void
  find_obstacles_to_limits(const Domain<3> &, const Probes<3> &, double, CycleResult &);
} // namespace fve
