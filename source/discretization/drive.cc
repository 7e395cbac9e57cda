#include "base/basis.h"
#include "discretization/drive.h"

#include <map>

namespace fve
{
  namespace
  {
    /// Gauss points on the way to each node from the one before it, direction by direction.
    template <int dim>
    const Rule<dim> &
    rule_between_nodes(const Lattice<dim> &lattice, const unsigned int n_points)
    {
      thread_local std::map<std::pair<unsigned int, unsigned int>, Rule<dim>> rules;

      Rule<dim> &rule = rules[{lattice.degree, n_points}];
      if (!rule.points.empty())
        return rule;

      const Gauss           gauss(n_points);
      std::vector<Vec<dim>> places;
      std::vector<double>   weights;
      for (unsigned int d = 0; d < dim; ++d)
        for (unsigned int i = 0; i < lattice.nodes_per_cell(); ++i)
          for (unsigned int q = 0; q < n_points && lattice.place_of(i, d) > 0; ++q)
            {
              Vec<dim>     xi     = lattice.reference_node(i - power(lattice.degree + 1, d));
              const double length = lattice.reference_node(i)[d] - xi[d];
              xi[d] += length * gauss.points[q];
              places.push_back(xi);
              weights.push_back(length * gauss.weights[q]);
            }
      return rule = Rule<dim>(places, weights);
    }
  } // namespace


  template <int dim>
  void
  Drive<dim>::integrate(CellBatch<dim> &cells)
  {
    const Lattice<dim> &lattice  = cells.grid.lattice;
    const unsigned int  n_points = cells.domain.problem->quadrature_points + 1;
    const Rule<dim>    &rule     = rule_between_nodes(lattice, n_points);
    const Batch        *g        = cells.drive(rule);

    std::array<CellFunction<dim, Batch>, dim> all;
    auto                                      q = rule.points.begin();
    for (unsigned int d = 0; d < dim; ++d)
      {
        std::array<Batch, power(highest_degree + 1, dim)> sums;
        for (unsigned int i = 0; i < lattice.nodes_per_cell(); ++i)
          {
            const bool is_first = lattice.place_of(i, d) == 0;
            sums[i]             = is_first ? Batch(0.) : sums[i - power(lattice.degree + 1, d)];
            for (const auto last = q + (is_first ? 0 : n_points); q != last; ++q)
              {
                const Vec<dim, Batch> tangent = cells.map.gradient(q->xi)[d];
                for (int e = 0; e < dim; ++e)
                  sums[i] += g[e * rule.points.size() + q->index] * tangent[e] * q->weight;
              }
          }
        all[d] = cells.function_of([&](const unsigned int i) { return sums[i]; });
      }
    integrals = std::make_shared<const std::array<CellFunction<dim, Batch>, dim>>(all);
  }


  template class Drive<2>;
  template class Drive<3>;
} // namespace fve
