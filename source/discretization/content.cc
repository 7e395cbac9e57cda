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
    const Rule<dim> &vertices = Rules<dim>::get(1).at_vertices;
    return sum_at_nodes<2>(domain, solution, [&](CellBatch<dim> &cells) {
      const PerVertex<dim, Batch> volumes = shares_of_control_volumes(cells);
      const ContentData           data    = cells.content(vertices);

      PerVertex<dim, Vec<2, Batch>> parts;
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        parts[v] = Vec<2, Batch>{{data.amount[v], data.capacity[v]}} * volumes[v];
      return parts;
    });
  }


  template <int dim>
  Content
  assemble_content(const Domain<dim> &domain, const Solution &solution, const Solution &tested_at)
  {
    if (solution.method == Method::galerkin)
      {
        const LinearSystem system =
          assemble<dim>({{domain, solution}, galerkin_content_integrands(domain, tested_at), {}});
        return {&domain.grid,
                tabulate(system.rhs.size(), [&](const std::size_t i) { return -system.rhs[i]; }),
                {},
                system.matrix};
      }

    auto [amounts, capacities] = lump_content(domain, solution);
    domain.grid.sum_over_periodic_copies(amounts);

    Content content{&domain.grid, std::move(amounts), std::move(capacities), nullptr};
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
