#include "analysis/interface_flows.h"
#include "analysis/measure.h"
#include "analysis/statistics.h"
#include "base/threads.h"

namespace fve
{
  template <int dim>
  void
  measure(const Domain<dim> &domain,
          const Constraints &constraints,
          const Solution    &solution,
          const Probes<dim> &probes,
          MethodResult      &result)
  {
    const Grid<dim> &grid = domain.grid;

    const auto [lowest, highest] = range_of(solution.values, grid.processes());
    result.min                   = solution.baseline + lowest;
    result.max                   = solution.baseline + highest;

    const std::vector<double> &outflows = solution.outflows;
    for (std::size_t part = 0; part < outflows.size(); ++part)
      result.outflows.push_back({domain.boundary_parts[part].name, outflows[part]});

    result.probes     = read_probes(grid, solution, probes);
    result.boundaries = measure_boundaries(domain, solution);
    result.materials  = measure_materials(domain, solution);
    result.interfaces = measure_interfaces(domain, constraints, solution);
  }


  template <int dim>
  std::vector<ProbeResult>
  read_probes(const Grid<dim> &grid, const Solution &solution, const Probes<dim> &probes)
  {
    const std::vector<double> values = probes.means(grid, [&](const std::size_t s) {
      const Site<dim> &site = probes.sites[s];
      return interpolate<dim>(grid.at_vertices(solution.values, site.cell), site.xi);
    });

    std::vector<ProbeResult> results;
    for (std::size_t p = 0; p < values.size(); ++p)
      {
        const auto &point = probes.points[p].entries;
        results.push_back({{point.begin(), point.end()}, solution.baseline + values[p], {}});
      }
    return results;
  }


  template <int dim>
  double
  mesh_size(const Grid<dim> &grid)
  {
    const auto longest_of = [&](const Index first, const Index last) {
      double longest = 0;
      for (Index cell = first; cell < last; ++cell)
        {
          const auto corners = grid.at_vertices(grid.positions, cell);
          for (unsigned int v = 0; v < n_vertices<dim> / 2; ++v)
            {
              const Vec<dim> diagonal = corners[v] - corners[n_vertices<dim> - 1 - v];
              longest                 = std::max(longest, dot(diagonal, diagonal));
            }
        }
      return longest;
    };

    double longest = 0;
    for (const double square : map_chunks(grid.n_owned_cells(), entries_per_chunk, longest_of))
      longest = std::max(longest, square);
    return std::sqrt(grid.processes().max(longest));
  }


  template void
  measure(const Domain<2> &,
          const Constraints &,
          const Solution &,
          const Probes<2> &,
          MethodResult &);
  template void
  measure(const Domain<3> &,
          const Constraints &,
          const Solution &,
          const Probes<3> &,
          MethodResult &);
  template std::vector<ProbeResult>
  read_probes(const Grid<2> &, const Solution &, const Probes<2> &);
  template std::vector<ProbeResult>
  read_probes(const Grid<3> &, const Solution &, const Probes<3> &);
  template double
  mesh_size(const Grid<2> &);
  template double
  mesh_size(const Grid<3> &);
} // namespace fve
