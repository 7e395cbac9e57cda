#include "base/vectors.h"
#include "discretization/assemble.h"
#include "discretization/content.h"
#include "discretization/nodal_sums.h"

namespace fve
{
  Array<double>
  Content::times(const Array<double> &values) const
  {
    if (mass)
      return mass->times(values);

    Array<double> amounts =
      tabulate(values.size(), [&](const std::size_t i) { return capacities[i] * values[i]; });
    nodes->sum_over_periodic_copies(amounts);
    return amounts;
  }


  void
  Content::add_to(SystemMatrix &matrix, const double factor) const
  {
    if (mass)
      matrix.add(factor, *mass);
    else
      matrix.add_to_diagonal(factor, capacities);
  }


  template <int dim>
  std::array<Array<double>, 2>
  lump_content(const Domain<dim> &domain, const Solution &solution)
  {
    const Rule<dim> &nodes = rules_of(domain).at_nodes;
    return sum_at_nodes<2>(domain, solution, [&](CellBatch<dim> &cells, auto &parts) {
      const ContentData data = cells.content(nodes);
      for (unsigned int i = 0; i < parts.size(); ++i)
        parts[i] = {{data.amount[i], data.capacity[i]}};
      multiply_by_volumes(cells, parts);
    });
  }


  template <int dim>
  Content
  assemble_content(const Domain<dim> &domain, const Solution &solution, const Solution &tested_at)
  {
    const Grid<dim> &grid = domain.grid;
    if (!domain.problem->lumps_content.value_or(solution.method == Method::fve &&
                                                grid.degree() == 1))
      {
        const LinearSystem system =
          assemble<dim>({{domain, solution}, content_integrands(domain, tested_at), {}});
        return {&grid,
                tabulate(system.rhs.size(), [&](const std::size_t i) { return -system.rhs[i]; }),
                {},
                system.matrix};
      }

    auto [amounts, capacities] = lump_content(domain, solution);
    if (grid.degree() > 1)
      for (Array<double> *sums : {&amounts, &capacities})
        {
          std::fill(sums->begin() + grid.point_exchange.n_owned, sums->end(), 0.);
          grid.condense(*sums);
          grid.point_exchange.sum(sums->data());
        }

    grid.sum_over_periodic_copies(amounts);

    Content content{&grid, std::move(amounts), std::move(capacities), nullptr};
    add_multiple(-1, content.times(solution.values), content.at_baseline);
    return content;
  }


  template std::array<Array<double>, 2>
  lump_content(const Domain<2> &, const Solution &);
  template std::array<Array<double>, 2>
  lump_content(const Domain<3> &, const Solution &);
  template Content
  assemble_content(const Domain<2> &, const Solution &, const Solution &);
  template Content
  assemble_content(const Domain<3> &, const Solution &, const Solution &);
} // namespace fve
