#include "analysis/solution_checks.h"
#include "discretization/cell_batch.h"
#include "problem/flux_field.h"

#include <fmt/format.h>

namespace fve
{
  namespace
  {
    /// Over the nodes of this process's cells, or the points of its faces, that use the table.
    template <int dim>
    Range
    range_of_argument(const Domain<dim> &domain, const Solution &solution, const TableInUse &table)
    {
      const Rules<dim> &rules = Rules<dim>::get(2, domain.grid.degree());
      CellBatch<dim>    cells(domain, solution);

      Range      range;
      const auto include = [&](const Rule<dim> &rule, const auto &is_user) {
        const Batch *values = cells.evaluate(table.argument, rule, true);
        for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
          if (is_user(cells.cells[lane]))
            for (const RulePoint<dim> &q : rule.points)
              range.include(lane_of(values[q.index], lane));
      };

      for (Index first = 0; first < domain.grid.n_owned_cells() && !table.is_on_boundary;
           first += n_lanes)
        {
          cells.reinit(first, domain.grid.n_owned_cells());
          include(rules.at_nodes,
                  [&](const Index cell) { return domain.material_of(cell).name == table.user; });
        }
      for (const Face &face : domain.grid.owned(domain.natural_faces))
        if (table.is_on_boundary && domain.boundary_of(face).name == table.user)
          {
            cells.reinit(face.cell);
            include(rules.on_faces[face.number], [](Index) { return true; });
          }
      return range;
    }


    template <int dim>
    void
    warn_of_table_ranges(const Domain<dim> &domain, const Solution &solution, Log &log)
    {
      const Processes &processes = domain.grid.processes();
      for (const TableInUse &table : domain.problem->tables_in_solution)
        {
          Range range;
          processes.fail_together([&] { range = range_of_argument(domain, solution, table); });

          const double slack = 1e-3 * table.rows.width();
          if (processes.any(range.lowest < table.rows.lowest - slack ||
                            range.highest > table.rows.highest + slack))
            log.warn(table.origin.say(fmt::format(
              "the solution leaves its rows, which run from {:g} to {:g}. Beyond them it is "
              "constant.\n  Add rows that cover the solution's range, or set Beyond.",
              table.rows.lowest,
              table.rows.highest)));
        }
    }


    template <int dim>
    void
    note_open_inlets(const Domain<dim> &domain, const Solution &solution, Log &log)
    {
      const FluxField<dim> &flow = *CellBatch<dim>(domain, solution).flow();

      // What enters through each part, and then all that passes the boundary.
      std::vector<double> sums(domain.boundary_parts.size() + 1);
      for (const std::vector<Face> *faces : {&domain.dirichlet_faces, &domain.natural_faces})
        for (const Face &face : domain.grid.owned(*faces))
          for (const unsigned int v : vertices_of<dim>(face))
            {
              const double outflow =
                domain.problem->flow_factor * flow.cells[face.cell][v].outer[face.direction()];
              sums[face.part] += std::max(-outflow, 0.);
              sums.back() += std::abs(outflow);
            }
      sums = domain.grid.processes().sum(sums);

      for (std::size_t p = 0; p < domain.boundary_parts.size(); ++p)
        if (const Boundary &boundary =
              domain.problem->boundaries[domain.boundary_parts[p].boundary];
            boundary.condition == Condition::neumann && !boundary.value_is_derived &&
            sums[p] > 0.01 * sums.back())
          log.note(fmt::format("The Flow's water enters through the Neumann boundary {}, so it "
                               "brings the value that it finds there. For another, set Type = "
                               "Robin, Transfer coefficient = max(-vn, 0) and that Value.",
                               domain.boundary_parts[p].name));
    }
  } // namespace


  template <int dim>
  void
  check_solution(const Domain<dim> &domain, const Solution &solution, Log &log)
  {
    warn_of_table_ranges(domain, solution, log);
    if (domain.problem->flow)
      note_open_inlets(domain, solution, log);
  }


  template void
  check_solution(const Domain<2> &, const Solution &, Log &);
  template void
  check_solution(const Domain<3> &, const Solution &, Log &);
} // namespace fve
