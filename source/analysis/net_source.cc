#include "analysis/net_source.h"
#include "base/vectors.h"
#include "discretization/nodal_sums.h"
#include "discretization/sub_cell_terms.h"

namespace fve
{
  template <int dim>
  NetSource::NetSource(const Domain<dim> &domain, const Solution &solution)
    : nodes(domain.grid.point_exchange)
  {
    const MethodRules<dim> rules(*domain.problem, solution.method);

    auto sums = sum_at_nodes<2>(domain, solution, [&](CellBatch<dim> &cells) {
      FlowSum<dim> loss;
      for_each_volume_term(cells, rules.in_cells, [&](const auto &term, const Rule<dim> &rule) {
        for (const RulePoint<dim> &q : rule.points)
          loss.add(term(q), q);
      });

      PerVertex<dim, Vec<2, Batch>> parts;
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        parts[v] = {{loss.derivatives[v], v == 0 ? loss.constant : Batch(0.)}};
      return parts;
    });

    if (range_of(sums[0], nodes.processes).size() != 0)
      uptakes = std::move(sums[0]);
    at_baseline =
      sum_over(nodes.n_owned, nodes.processes, [&](const Index node) { return -sums[1][node]; });
    for (const Well &well : domain.problem->wells)
      at_baseline += well.rate_at(solution.time);
  }


  double
  NetSource::operator()(const Solution &solution) const
  {
    if (!uptakes)
      return at_baseline;
    return at_baseline - sum_over(nodes.n_owned, nodes.processes, [&](const Index node) {
             return (*uptakes)[node] * solution.values[node];
           });
  }


  template NetSource::NetSource(const Domain<2> &, const Solution &);
  template NetSource::NetSource(const Domain<3> &, const Solution &);
} // namespace fve
