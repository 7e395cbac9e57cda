#include "discretization/integrate.h"
#include "estimate/caveats.h"

namespace fve
{
  namespace
  {
    template <int dim>
    bool
    diffusion_jumps_within_cells(const Domain<dim> &domain)
    {
      const std::vector<Material> &materials = domain.problem->materials;
      if (!domain.grid.processes().any(std::any_of(
            materials.begin(), materials.end(), [](auto &m) { return bool(m.switches); })))
        return false;

      const Rule<dim> &rule  = Rules<dim>::get(2).on_sub_cells;
      const auto       jumps = [&](CellBatch<dim> &cells) {
        Vec<1, Batch> found{{0.}};
        const Batch  *values = nullptr;
        for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
          {
            const Datum &switches = domain.material_of(cells.cells[lane]).switches;
            if (switches &&
                (lane == 0 || &switches != &domain.material_of(cells.cells[lane - 1]).switches))
              values = cells.evaluate(switches, rule);
            for (std::size_t i = 0; i < switches.n_outputs * rule.points.size(); ++i)
              if (std::abs(lane_of(values[i] - values[i - i % rule.points.size()], lane)) > 0)
                set_lane(found[0], lane, 1);
          }
        return found;
      };
      return integrate<1>(domain, Solution(), jumps)[0] > 0;
    }


    /// The lifting would then differ between the two sides.
    template <int dim>
    bool
    holds_one_periodic_side(const Domain<dim> &domain)
    {
      const Grid<dim> &grid = domain.grid;
      if (dim == 2 || !grid.has_periodic_copies())
        return false;

      Array<double> is_dirichlet = zeros(grid.positions.size());
      for (const Face &face : domain.dirichlet_faces)
        for (const unsigned int v : vertices_of<dim>(face))
          is_dirichlet[grid.nodes_of(face.cell)[v]] = 1;
      Array<double> n_held = is_dirichlet;
      grid.sum_over_periodic_copies(n_held);

      bool found = false;
      for (Index node = 0; node < grid.point_exchange.n_owned; ++node)
        found |= is_dirichlet[node] == 0 && n_held[node] > 0;
      return grid.processes().any(found);
    }
  } // namespace


  template <int dim>
  std::vector<std::string>
  list_caveats(const Domain<dim> &domain, const Constraints &constraints, const double time)
  {
    const Problem &problem = *domain.problem;

    std::vector<std::string> caveats;
    if (std::any_of(problem.wells.begin(), problem.wells.end(), [&](const Well &well) {
          return well.rate_at(time) != 0;
        }))
      caveats.emplace_back("a well's energy is infinite, so errors near wells count for less");
    if (domain.grid.processes().any(!domain.dirichlet_points.empty()))
      caveats.emplace_back(dim == 2 ? "a held point does not bind the true solution" :
                                      "a held point or line does not bind the true solution");
    if (problem.is_nonlinear())
      caveats.emplace_back("the data depend on u");
    if (problem.has_velocity)
      caveats.emplace_back("a velocity carries u");
    else if (problem.is_monotone)
      caveats.emplace_back("the limiter changes the flows");
    if (constraints.dirichlet_values_jump)
      caveats.emplace_back("the Dirichlet values jump, which makes the true energy infinite");
    if (constraints.offsets.variation > 1e-9 * constraints.offsets.largest)
      caveats.emplace_back("a periodic jump varies along its boundary");
    if (holds_one_periodic_side(domain))
      caveats.emplace_back("a held face touches one side of a periodic pair alone");
    if (domain.resistance_varies)
      caveats.emplace_back("a resistance varies within a face");
    if (diffusion_jumps_within_cells(domain))
      caveats.emplace_back("the diffusion jumps within cells, where quadrature cannot follow it");
    return caveats;
  }


  template std::vector<std::string>
  list_caveats(const Domain<2> &, const Constraints &, double);
  template std::vector<std::string>
  list_caveats(const Domain<3> &, const Constraints &, double);
} // namespace fve
