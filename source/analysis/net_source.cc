#include <fve/analysis/net_source.h>
#include <fve/discretization/integrate.h>
#include <fve/discretization/terms.h>

namespace fve
{
  template <int dim>
  double
  net_source(const Domain<dim> &domain, const Solution &solution)
  {
    const MethodRules<dim> rules(*domain.problem, solution.method);

    double total = integrate<1>(domain, solution, [&](CellBatch<dim> &cells) {
      const Multilinear<dim, Batch> values = cells.values();

      Vec<1, Batch> sum{{0.}};
      for_each_volume_term(cells, rules.in_cells, [&](const auto &term, const Rule<dim> &rule) {
        for (const RulePoint<dim> &q : rule.points)
          sum[0] -= term(q).of(values, q);
      });
      return sum;
    })[0];

    for (const Well &well : domain.problem->wells)
      total += well.rate_at(solution.time);
    return total;
  }


  template double
  net_source(const Domain<2> &, const Solution &);
  template double
  net_source(const Domain<3> &, const Solution &);
} // namespace fve
