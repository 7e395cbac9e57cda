#include "analysis/sibling_flows.h"
#include "base/threads.h"
#include "discretization/cell_outflows.h"
#include "discretization/drive.h"

namespace fve
{
  namespace
  {
    /// For each hanging cell, what its terms take out of its own vertices' rows.
    template <int dim>
    std::vector<PerVertex<dim, double>>
    find_residuals(const Domain<dim> &domain, const Solution &solution)
    {
      const Grid<dim> &grid = domain.grid;

      std::vector<Index> cells(grid.hanging_cells.size());
      for (std::size_t c = 0; c < cells.size(); ++c)
        cells[c] = grid.hanging_cells[c].cell;

      std::vector<PerVertex<dim, double>> residuals(cells.size());
      for_each_chunk(cells.size(), 256, [&](const std::size_t first, const std::size_t last) {
        CellOutflows<dim> outflows(domain, solution, Method::fve);
        for (std::size_t c = first; c < last; ++c)
          {
            if (c % n_lanes == 0)
              outflows.reinit(&cells[c], last - c);
            for (unsigned int v = 0; v < n_vertices<dim>; ++v)
              residuals[c][v] = lane_of(outflows.total(v), c % n_lanes);
          }
      });
      return residuals;
    }


    /// For each hanging cell's sub-cells and each direction, n dS of the outer face, unless the
    /// cell's terms have the flow through it.
    template <int dim>
    std::vector<PerVertex<dim, Matrix<dim>>>
    find_open_faces(const Domain<dim> &domain)
    {
      std::vector<PerVertex<dim, Matrix<dim>>> areas;
      CellGeometry<dim>                        cell(domain.grid, domain.problem->is_axisymmetric);
      for (const HangingCell<dim> &hanging : domain.grid.hanging_cells)
        {
          std::array<bool, 2 * dim> has_flow{};
          for (const Face &face :
               items_of_cells(domain.natural_faces, hanging.cell, hanging.cell + 1))
            has_flow[face.number] = true;
          for (const JointFace<dim> &face :
               items_of_cells(domain.joint_faces, hanging.cell, hanging.cell + 1))
            has_flow[face.number] = true;

          cell.reinit(hanging.cell);
          PerVertex<dim, Matrix<dim>> &area = areas.emplace_back();
          for (unsigned int number = 0; number < 2 * dim; ++number)
            if (const BoundaryFace face{hanging.cell, number};
                !has_flow[number] && !hanging.is_on_coarser_face(face))
              for (const RulePoint<dim> &q : Rules<dim>::get(1).on_face_shares[number].points)
                for (int e = 0; e < dim; ++e)
                  area[q.sub_cell][face.direction()][e] =
                    face.sign() * q.weight *
                    lane_of(cell.metric(q.xi).normal(face.direction())[e], 0);
        }
      return areas;
    }


    /// The mean of −A∇u over the hanging cells round each anchor. Collective.
    template <int dim>
    std::vector<Vec<dim>>
    find_anchor_fluxes(const Domain<dim> &domain, const Solution &solution)
    {
      const Grid<dim> &grid   = domain.grid;
      const Rule<dim> &centre = Rules<dim>::get(1).on_cell;

      std::array<Array<double>, dim + 1> sums;
      for (Array<double> &sum : sums)
        sum = zeros(grid.positions.size());
      grid.processes().fail_together([&] {
        CellBatch<dim> cell(domain, solution);
        for (const HangingCell<dim> &hanging : grid.owned(grid.hanging_cells))
          {
            cell.reinit(hanging.cell);
            const RulePoint<dim> &q     = centre.points[0];
            const Vec<dim, Batch> slope = cell.values().gradient(q.sample) - Drive<dim>(cell)(q.xi);
            const Vec<dim, Batch> gradient = cell.metric(q.xi).gradient(slope);
            const Vec<dim, Batch> flux     = multiply(cell.diffusion(centre)[0], gradient);
            for (int d = 0; d <= dim; ++d)
              sums[d][hanging.regular_nodes[hanging.anchor]] += d < dim ? -lane_of(flux[d], 0) : 1;
          }
      });
      for (Array<double> &sum : sums)
        grid.node_exchange.sum(sum.data());

      std::vector<Vec<dim>> fluxes(grid.positions.size());
      for (Index node = 0; node < fluxes.size(); ++node)
        for (int d = 0; d < dim; ++d)
          fluxes[node][d] = sums[d][node] / std::max(1., sums[dim][node]);
      return fluxes;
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

    const auto                  areas         = find_open_faces(domain);
    const std::vector<Vec<dim>> anchor_fluxes = find_anchor_fluxes(domain, solution);

    // Start from one flux for all sub-cells at a hanging node, which is right for a linear u. Then
    // add the least flows that even out what the two or four siblings there lack.
    std::vector<PerVertex<dim, Vec<dim>>> flows(grid.hanging_cells.size());
    for (const HangingCell<dim> &cell : grid.owned(grid.hanging_cells))
      for (unsigned int h = 0; h < n_vertices<dim>; ++h)
        for (unsigned int d = 0; d < dim; ++d)
          if (faces_sibling(&cell, h, d))
            {
              Vec<dim> flux{};
              for (unsigned int parent = 0; parent < n_vertices<dim>; ++parent)
                flux += anchor_fluxes[cell.regular_nodes[parent]] * cell.weight(h, parent);

              const auto residual = [&](const unsigned int directions) {
                const std::size_t s =
                  &grid.sibling(cell, cell.anchor ^ directions) - grid.hanging_cells.data();
                double outflow = residuals[s][h ^ directions];
                for (int e = 0; e < dim; ++e)
                  outflow += dot(areas[s][h ^ directions][e], flux);
                return outflow;
              };
              const auto rise = [&](const unsigned int from) {
                return residual(from ^ (1U << d)) - residual(from);
              };
              const unsigned int across = h ^ cell.anchor ^ (1U << d);
              const std::size_t  c      = &cell - grid.hanging_cells.data();
              flows[c][h][d] = dot(areas[c][h][d], flux) + (3 * rise(0) + rise(across)) / 8;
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
