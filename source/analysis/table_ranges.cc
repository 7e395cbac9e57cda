#include "analysis/table_ranges.h"
#include "discretization/cell_batch.h"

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
  } // namespace


  template <int dim>
  void
  check_table_ranges(const Domain<dim> &domain, const Solution &solution, Log &log)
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


  template void
  check_table_ranges(const Domain<2> &, const Solution &, Log &);
  template void
  check_table_ranges(const Domain<3> &, const Solution &, Log &);
} // namespace fve
