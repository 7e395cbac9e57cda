#include "analysis/interface_flows.h"
#include "analysis/measure.h"
#include "base/threads.h"
#include "discretization/face_batches.h"
#include "discretization/source_terms.h"

#include <map>

namespace fve
{
  namespace
  {
    /// Of the deviations from the baseline.
    struct Sums
    {
      double measure = 0, integral = 0;
      Range  range;

      void
      add(const Sums &other)
      {
        measure += other.measure;
        integral += other.integral;
        range.include(other.range);
      }
    };


    /// Over all processes.
    std::vector<Sums>
    add_up(const std::vector<Sums> &own, const Processes &processes)
    {
      const std::vector<Sums> all = processes.gather(own);

      std::vector<Sums> sums(own.size());
      for (std::size_t i = 0; i < all.size(); ++i)
        sums[i % sums.size()].add(all[i]);
      return sums;
    }


    PartStatistics
    finish(const std::string &name, const Sums &sums, const double baseline)
    {
      return {name,
              sums.measure,
              baseline + sums.integral / sums.measure,
              baseline + sums.range.lowest,
              baseline + sums.range.highest};
    }


    template <int dim>
    std::map<Index, Sums>
    integrate_faces(const Domain<dim> &domain,
                    const Solution    &solution,
                    const View<Face>  &faces,
                    const bool         is_axisymmetric)
    {
      std::map<Index, Sums> parts;
      const auto           &rules = Rules<dim>::get(domain.grid.degree() + 1).on_faces;
      CellGeometry<dim>     cells(domain.grid, is_axisymmetric);
      for_each_face_batch(faces, cells, [&](const Face *const *batch) {
        const Face                    &first = *batch[0];
        const CellFunction<dim, Batch> u     = cells.function(solution.values);

        Batch area = 0., integral = 0.;
        for (const RulePoint<dim> &q : rules[first.number].points)
          {
            const Batch ds = cells.metric(q.xi).area(first.direction()) * q.weight;
            area += ds;
            integral += ds * u.value(q.xi);
          }

        Sums &sums = parts[first.part];
        for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
          {
            const double share = share_of(domain.grid, *batch[lane]);
            sums.measure += share * lane_of(area, lane);
            sums.integral += share * lane_of(integral, lane);
            for (const unsigned int i : domain.grid.lattice.nodes_on_face(first.number))
              sums.range.include(solution.values[domain.grid.node(cells.cells[lane], i)]);
          }
      });
      return parts;
    }


    template <int dim>
    void
    add_faces(const Domain<dim>       &domain,
              const Solution          &solution,
              const std::vector<Face> &faces,
              const bool               is_axisymmetric,
              std::vector<Sums>       &parts)
    {
      const auto of_chunk = [&](const std::size_t first, const std::size_t last) {
        return integrate_faces(domain, solution, {&faces[first], last - first}, is_axisymmetric);
      };
      for (const auto &chunk : map_chunks(domain.grid.owned(faces).size(), 2048, of_chunk))
        for (const auto &[part, sums] : chunk)
          parts[part].add(sums);
    }


    /// By material part. A map, as a range of cells has few of what may be many parts.
    template <int dim>
    std::map<Index, Sums>
    integrate_cells(const Domain<dim> &domain,
                    const Solution    &solution,
                    const Index        first,
                    const Index        last)
    {
      const Rule<dim>  &rule = Rules<dim>::get(domain.grid.degree() + 1).on_cell;
      CellGeometry<dim> cells(domain.grid, domain.problem->is_axisymmetric);

      std::map<Index, Sums> parts;
      auto                  part = parts.end();
      for (Index batch = first; batch < last; batch += n_lanes)
        {
          cells.reinit(batch, last);

          PerVertex<dim, Batch> values;
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            values[v] = gather(
              [&](const unsigned int lane) { return solution.values[cells.nodes[lane][v]]; });

          const CellFunction<dim, Batch> u =
            domain.grid.degree() == 1 ? CellFunction<dim, Batch>{Multilinear<dim, Batch>(values)} :
                                        cells.function(solution.values);

          // The rule has as many points as the cell has nodes.
          const Batch *at_nodes = u.higher ? u.higher->values.data() : values.data();

          Batch volume = 0., integral = 0., lowest = values[0], highest = values[0];
          for (const RulePoint<dim> &q : rule.points)
            {
              const Batch dx = cells.dx(q);
              volume += dx;
              integral += dx * u.value(q.xi);
              lowest  = xsimd::min(lowest, at_nodes[q.index]);
              highest = xsimd::max(highest, at_nodes[q.index]);
            }

          for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
            {
              if (part == parts.end() || part->first != domain.cell_parts[batch + lane])
                part = parts.try_emplace(domain.cell_parts[batch + lane]).first;
              part->second.add({lane_of(volume, lane),
                                lane_of(integral, lane),
                                {lane_of(lowest, lane), lane_of(highest, lane)}});
            }
        }
      return parts;
    }


  } // namespace


  template <int dim>
  double
  share_of(const Grid<dim> &grid, const Face &face)
  {
    return find_face(grid.boundary_faces, face) ? face.area_share : 0.5;
  }


  template <int dim>
  std::vector<PartStatistics>
  measure_boundaries(const Domain<dim> &domain, const Solution &solution)
  {
    std::vector<Sums> parts(domain.boundary_parts.size()), arealess = parts;
    add_faces(domain, solution, domain.dirichlet_faces, domain.problem->is_axisymmetric, parts);
    add_faces(domain, solution, domain.natural_faces, domain.problem->is_axisymmetric, parts);
    add_faces(domain, solution, domain.axis_faces, false, arealess);
    for (const DirichletPoint &point : domain.dirichlet_points)
      {
        const double value = solution.values[domain.grid.node(point.cell, point.node)];
        arealess[point.part].add({1, value, {value, value}});
      }
    parts    = add_up(parts, domain.grid.processes());
    arealess = add_up(arealess, domain.grid.processes());

    std::vector<PartStatistics> results;
    for (std::size_t p = 0; p < parts.size(); ++p)
      if ((parts[p].measure > 0 || arealess[p].measure > 0) &&
          !domain.boundary_parts[p].is_of_source)
        {
          Sums sums = parts[p].measure > 0 ? parts[p] : arealess[p];
          sums.range.include(arealess[p].range);
          results.push_back(finish(domain.boundary_parts[p].name, sums, solution.baseline));
          results.back().measure = parts[p].measure;
        }
    return results;
  }


  template <int dim>
  std::vector<PartStatistics>
  measure_materials(const Domain<dim> &domain, const Solution &solution)
  {
    // Parts that have one name are one material.
    std::map<std::string, Index> first_with;
    std::vector<Index>           merged;
    for (const MaterialPart &part : domain.material_parts)
      merged.push_back(first_with.emplace(part.name, merged.size()).first->second);

    std::vector<Sums> parts(merged.size());
    for (const std::map<Index, Sums> &chunk :
         map_chunks(domain.grid.n_owned_cells(),
                    entries_per_chunk,
                    [&](const Index first, const Index last) {
                      return integrate_cells(domain, solution, first, last);
                    }))
      for (const auto &[part, sums] : chunk)
        parts[merged[part]].add(sums);
    parts = add_up(parts, domain.grid.processes());

    std::vector<PartStatistics> results;
    for (std::size_t p = 0; p < parts.size(); ++p)
      if (parts[p].measure > 0)
        results.push_back(finish(domain.material_parts[p].name, parts[p], solution.baseline));
    return results;
  }


  std::vector<Figure>
  name_outflows(const std::vector<BoundaryPart> &parts, const std::vector<double> &outflows)
  {
    std::vector<Figure> figures;
    for (std::size_t p = 0; p < outflows.size(); ++p)
      if (!parts[p].is_of_source)
        figures.push_back({parts[p].name, outflows[p]});
    return figures;
  }


  template <int dim>
  std::vector<Figure>
  measure_sources(const Domain<dim>         &domain,
                  const Solution            &solution,
                  const std::vector<double> &given)
  {
    const std::vector<double> held = held_inflows(domain, solution);
    std::vector<Figure>       figures(held.size());
    for (std::size_t line = 0; line < held.size(); ++line)
      figures[line] = {domain.problem->source_names[line], given[line] + held[line]};
    return figures;
  }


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

    result.outflows = name_outflows(domain.boundary_parts, solution.outflows);
    result.sources  = measure_sources(domain, solution, given_inflows(domain, solution));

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
      return grid.value_at(solution.values, site.cell, site.xi);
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
  template std::vector<PartStatistics>
  measure_boundaries(const Domain<2> &, const Solution &);
  template std::vector<PartStatistics>
  measure_boundaries(const Domain<3> &, const Solution &);
  template std::vector<PartStatistics>
  measure_materials(const Domain<2> &, const Solution &);
  template std::vector<PartStatistics>
  measure_materials(const Domain<3> &, const Solution &);
  template double
  share_of(const Grid<2> &, const Face &);
  template double
  share_of(const Grid<3> &, const Face &);
  template std::vector<Figure>
  measure_sources(const Domain<2> &, const Solution &, const std::vector<double> &);
  template std::vector<Figure>
  measure_sources(const Domain<3> &, const Solution &, const std::vector<double> &);
  template double
  mesh_size(const Grid<2> &);
  template double
  mesh_size(const Grid<3> &);
} // namespace fve
