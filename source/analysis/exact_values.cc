#include "analysis/exact_values.h"
#include "discretization/integrate.h"
#include "problem/evaluate_in_cell.h"

namespace fve
{
  template <int dim>
  double
  exact_value(const Domain<dim> &domain, const Index cell, const Vec<dim> &point, const double time)
  {
    const Vec<dim> inside = point + (domain.grid.centre(cell) - point) * 1e-10;
    return evaluate_at<dim>(
      domain.problem->exact.evaluate, 1, domain.has_joints ? &inside : &point, 1, &inside, time)[0];
  }


  template <int dim>
  ExactValues<dim>::ExactValues(const Domain<dim> &domain,
                                const double       time,
                                const bool         remove_mean)
    : at_nodes(evaluate_at_nodes(domain.problem->exact, domain.grid, time))
  {
    const Datum &exact = domain.problem->exact;
    if (remove_mean)
      {
        const Rule<dim> &rule = Rules<dim>::get(domain.grid.degree() + 3).on_cell;
        mean =
          mean_over_domain(domain, Solution(Method::fve, time), rule, [&](CellBatch<dim> &cells) {
            return [u = cells.evaluate_finite(exact, rule)](const RulePoint<dim> &q) {
              return u[q.index];
            };
          });
        for (double &value : at_nodes)
          value -= mean;
      }


    const Grid<dim> &grid = domain.grid;
    for (const JointFace<dim> &face : domain.joint_faces)
      for (const unsigned int i : grid.lattice.nodes_on_face(face.number))
        {
          const Index node = grid.node(face.cell, i);
          at_nodes[node]   = exact_value(domain, face.cell, grid.positions[node], time) - mean;
        }
    grid.point_exchange.update_ghosts(at_nodes.data());
  }


  template double
  exact_value(const Domain<2> &, Index, const Vec<2> &, double);
  template double
  exact_value(const Domain<3> &, Index, const Vec<3> &, double);
  template struct ExactValues<2>;
  template struct ExactValues<3>;
} // namespace fve
