#include "analysis/sibling_flows.h"
#include "base/threads.h"
#include "discretization/cell_gains.h"
#include "discretization/tuned_assembler.h"

namespace fve
{
  namespace
  {
    /// For each hanging cell, what its terms take out of its own vertices' rows.
    template <int dim>
    std::vector<PerVertex<dim, double>>
    find_residuals(const Domain<dim> &domain, Solution solution)
    {
      // No equation has these, so they stay with the anchors.
      solution.periodic_flows.clear();

      const Grid<dim>       &grid = domain.grid;
      const MethodRules<dim> rules(*domain.problem, Method::fve);
      const Assembler<dim>   assembler =
        tuned_fve_assembler(domain, solution, Linearisation::fixed_point);
      std::vector<PerVertex<dim, double>> residuals(grid.hanging_cells.size());
      for_each_chunk(grid.n_local_cells(), 256, [&](const Index first, const Index last) {
        const View<HangingCell<dim>> hanging = items_of_cells(grid.hanging_cells, first, last);
        if (hanging.size() == 0)
          return;
        CellBatch<dim> cell(domain, solution);
        const auto     read = [&](const Index index, const CellSystem<dim> &system) {
          if (const HangingCell<dim> *its = grid.hanging_cell(index))
            {
              cell.reinit(index);
              residuals[its - grid.hanging_cells.data()] =
                cell_outflows(cell, system, rules.on_faces);
            }
        };
        assembler(hanging[0].cell, hanging[hanging.size() - 1].cell + 1, cell_by_cell<dim>(read));
      });
      return residuals;
    }
  } // namespace


  template <int dim>
  std::vector<PerVertex<dim, Vec<dim>>>
  find_sibling_flows(const Domain<dim> &domain, const Solution &solution)
  {
    const Grid<dim> &grid = domain.grid;
    if (!grid.processes().any(!grid.hanging_cells.empty()))
      return {};
    std::vector<PerVertex<dim, double>> residuals;
    grid.processes().fail_together([&] { residuals = find_residuals(domain, solution); });

    // The least flows that even out the residuals of the two or four siblings at a hanging node.
    std::vector<PerVertex<dim, Vec<dim>>> flows(grid.hanging_cells.size());
    for (const HangingCell<dim> &cell : grid.owned(grid.hanging_cells))
      for (unsigned int h = 0; h < n_vertices<dim>; ++h)
        for (unsigned int d = 0; d < dim; ++d)
          if (faces_sibling(&cell, h, d))
            {
              const auto residual = [&](const unsigned int directions) {
                return residuals[&grid.sibling(cell, cell.anchor ^ directions) -
                                 grid.hanging_cells.data()][h ^ directions];
              };
              const auto rise = [&](const unsigned int from) {
                return residual(from ^ (1U << d)) - residual(from);
              };
              const unsigned int across                      = h ^ cell.anchor ^ (1U << d);
              flows[&cell - grid.hanging_cells.data()][h][d] = (3 * rise(0) + rise(across)) / 8;
            }

    // A ghost's siblings may be unknown here.
    double unused = 0;
    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      for (int d = 0; d < dim; ++d)
        grid.patch_exchange.update_ghosts_of([&](const Index cell) -> double & {
          const HangingCell<dim> *hanging = grid.hanging_cell(cell);
          return hanging ? flows[hanging - grid.hanging_cells.data()][v][d] : unused;
        });
    return flows;
  }


  template std::vector<PerVertex<2, Vec<2>>>
  find_sibling_flows(const Domain<2> &, const Solution &);
  template std::vector<PerVertex<3, Vec<3>>>
  find_sibling_flows(const Domain<3> &, const Solution &);
} // namespace fve
