#include "analysis/flux_field.h"
#include "analysis/hand_over.h"
#include "base/basis.h"
#include "base/tensor_product.h"
#include "base/threads.h"
#include "discretization/cell_batch.h"
#include "discretization/method_rules.h"

namespace fve
{
  namespace
  {
    /// `at_nodes(cells, values)` gives a batch's.
    template <int dim, typename AtNodes>
    typename Handover<dim>::InCells
    tabulate_in_cells(const Domain<dim> &domain, const Solution &solution, const AtNodes &at_nodes)
    {
      const Grid<dim>  &grid  = domain.grid;
      const std::size_t n     = grid.lattice.nodes_per_cell();
      const auto        table = std::make_shared<Array<double>>(grid.n_local_cells() * n);

      const auto fill = [&](const Index first, const Index last) {
        CellBatch<dim>     cells(domain, solution);
        std::vector<Batch> values(n);
        for (Index batch = first; batch < last; batch += n_lanes)
          {
            cells.reinit(batch, last);
            at_nodes(cells, values);
            for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
              for (std::size_t i = 0; i < n; ++i)
                (*table)[(batch + lane) * n + i] = lane_of(values[i], lane);
          }
      };
      grid.processes().fail_together([&] { for_each_chunk(grid.n_local_cells(), 1024, fill); });
      return table;
    }


    template <int dim>
    typename Handover<dim>::InCells
    find_contents(const Domain<dim> &domain, const Solution &solution)
    {
      return tabulate_in_cells(
        domain, solution, [&](CellBatch<dim> &cells, std::vector<Batch> &values) {
          std::copy_n(cells.evaluate(&Material::content, rules_of(domain).at_nodes),
                      values.size(),
                      values.begin());
        });
    }


    /// The polynomial through A∇u·∇u at the Gauss points, which keeps its integral over the cell.
    template <int dim>
    typename Handover<dim>::InCells
    find_dissipations(const Domain<dim> &domain, const Solution &solution)
    {
      const unsigned int degree   = domain.grid.degree();
      const Rule<dim>   &gauss    = Rules<dim>::get(degree + 1).on_cell;
      const Dense        to_nodes = inverse(Basis::get(degree).values(Gauss(degree + 1).points));
      Factors<dim>       factors;
      factors.fill(&to_nodes);

      return tabulate_in_cells(
        domain, solution, [&](CellBatch<dim> &cells, std::vector<Batch> &values) {
          const Tensors<dim>                                a = cells.diffusion(gauss);
          const CellFunction<dim, Batch>                    u = cells.values();
          std::array<Batch, power(highest_degree + 1, dim)> at_points;
          for (const RulePoint<dim> &q : gauss.points)
            {
              const Vec<dim, Batch> gradient = cells.metric(q.xi).gradient(u.gradient(q.xi));
              at_points[q.index]             = dot(gradient, multiply(a[q.index], gradient));
            }
          contract_all<dim>(factors, at_points.data(), values.data());
        });
    }


    template <int dim>
    std::shared_ptr<Handover<dim>>
    hand_over_values(const Domain<dim> &domain, const Solution &solution)
    {
      const Problem &problem  = *domain.problem;
      auto           handover = std::make_shared<Handover<dim>>();
      handover->grid          = &domain.grid;
      handover->baseline      = solution.baseline;
      if (!problem.lent_aspects.empty())
        handover->values = solution.values;
      if (problem.lent_aspects.count(Aspect::content) > 0 &&
          (!solution.others.empty() || problem.on_cases.empty()))
        handover->contents = find_contents(domain, solution);
      return handover;
    }
  } // namespace


  template <int dim>
  SharedHandover
  hand_over(const Domain<dim> &domain, const Constraints &constraints, const Solution &solution)
  {
    const std::shared_ptr<Handover<dim>> handover = hand_over_values(domain, solution);
    if (domain.problem->lent_aspects.count(Aspect::dissipation) > 0)
      handover->dissipations = find_dissipations(domain, solution);
    if (domain.problem->is_a_flow)
      handover->flux =
        std::make_shared<const FluxField<dim>>(make_flux_field(domain, constraints, solution));
    return handover;
  }


  template <int dim>
  SharedHandover
  hand_over_guess(const Domain<dim> &domain, const Solution &guess, const SharedHandover &earlier)
  {
    const std::shared_ptr<Handover<dim>> handover = hand_over_values(domain, guess);
    if (const auto *frozen = static_cast<const Handover<dim> *>(earlier.get()))
      {
        handover->dissipations = frozen->dissipations;
        handover->flux         = frozen->flux;
      }
    return handover;
  }


  template SharedHandover
  hand_over(const Domain<2> &, const Constraints &, const Solution &);
  template SharedHandover
  hand_over(const Domain<3> &, const Constraints &, const Solution &);
  template SharedHandover
  hand_over_guess(const Domain<2> &, const Solution &, const SharedHandover &);
  template SharedHandover
  hand_over_guess(const Domain<3> &, const Solution &, const SharedHandover &);
} // namespace fve
