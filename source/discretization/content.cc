#include "base/vectors.h"
#include "discretization/content.h"
#include "discretization/galerkin_assembler.h"
#include "discretization/nodal_sums.h"

namespace fve
{
  template <int dim>
  Array<double>
  Content<dim>::times(const Array<double> &values) const
  {
    if (mass)
      return mass->times(values);

    Array<double> amounts =
      tabulate(values.size(), [&](const std::size_t i) { return capacities[i] * values[i]; });
    grid->sum_over_periodic_copies(amounts);
    return amounts;
  }


  template <int dim>
  void
  Content<dim>::add_to(SystemMatrix<dim> &matrix, const double factor) const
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
  Content<dim>
  assemble_content(const Domain<dim> &domain, const Solution &solution, const Solution &tested_at)
  {
    if (solution.method == Method::galerkin)
      {
        const LinearSystem<dim> system =
          make_system(domain.grid, galerkin_content_assembler(domain, solution, tested_at));
        return {&domain.grid,
                tabulate(system.rhs.size(), [&](const std::size_t i) { return -system.rhs[i]; }),
                {},
                system.matrix};
      }

    auto [amounts, capacities] = lump_content(domain, solution);
    domain.grid.sum_over_periodic_copies(amounts);

    Content<dim> content{&domain.grid, std::move(amounts), std::move(capacities), nullptr};
    add_multiple(-1, content.times(solution.values), content.at_baseline);
    return content;
  }


  template struct Content<2>;
  template struct Content<3>;
  template std::array<Array<double>, 2>
  lump_content(const Domain<2> &, const Solution &);
  template std::array<Array<double>, 2>
  lump_content(const Domain<3> &, const Solution &);
  template Content<2>
  assemble_content(const Domain<2> &, const Solution &, const Solution &);
  template Content<3>
  assemble_content(const Domain<3> &, const Solution &, const Solution &);
} // namespace fve
