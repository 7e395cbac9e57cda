#include "analysis/net_source.h"
#include "base/vectors.h"
#include "discretization/face_terms.h"
#include "discretization/integrate.h"
#include "discretization/joint_flows.h"
#include "discretization/nodal_sums.h"
#include "discretization/source_terms.h"
#include "discretization/sub_cell_terms.h"

namespace fve
{
  namespace
  {
    /// −∫u div v, as ∫v·∇u less what the velocity carries out of the domain or through joints.
    template <int dim>
    void
    add_dilution(CellBatch<dim>             &cells,
                 const MethodRules<dim>     &rules,
                 std::vector<Vec<2, Batch>> &parts)
    {
      const Vec<dim, Batch> *velocities = cells.reference_velocity(rules.in_cells);
      for (const RulePoint<dim> &q : rules.in_cells.points)
        for (unsigned int j = 0; j < parts.size(); ++j)
          parts[j][0] += dot(velocities[q.index], q.shape_gradient[j]) * q.weight;

      const Domain<dim> &domain = cells.domain;
      CellBatch<dim>     cell(domain, cells.solution);
      for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
        {
          const auto subtract = [&](const RulePoint<dim> &q, const double rate) {
            for (unsigned int j = 0; j < parts.size(); ++j)
              add_to_lane(parts[j][0], lane, -rate * q.shape[j]);
            add_to_lane(parts[0][1], lane, -rate * cells.solution.baseline);
          };

          const Index index = cells.cells[lane];
          for (const auto *faces : {&domain.natural_faces, &domain.dirichlet_faces})
            for (const Face &face : items_of_cells(*faces, index, index + 1))
              {
                cell.reinit(index);
                const std::vector<ValueFlow> carried =
                  carried_flows(cell, rules.on_faces[face.number]);
                for (const RulePoint<dim> &q : rules.on_faces[face.number].points)
                  subtract(q, lane_of(carried[q.index].rate, 0));
              }
          for (const JointFace<dim> &face : items_of_cells(domain.joint_faces, index, index + 1))
            {
              const std::vector<Crossing> carried = crossings(cell, face, rules.on_faces);
              for (const RulePoint<dim> &q : rules.on_faces[face.number].points)
                subtract(q, carried[q.index].out - carried[q.index].in);
            }
        }
    }


    /// What the batch's cells lose: for each node's deviation, and in the first part where those
    /// are zero.
    template <int dim>
    void
    find_losses(CellBatch<dim>             &cells,
                const MethodRules<dim>     &rules,
                std::vector<Vec<2, Batch>> &parts)
    {
      parts.assign(cells.grid.lattice.nodes_per_cell(), {{0., 0.}});
      for_each_volume_term(cells, rules.in_cells, [&](const auto &term, const Rule<dim> &rule) {
        for (const RulePoint<dim> &q : rule.points)
          {
            const ValueFlow loss = term(q);
            for (unsigned int j = 0; j < parts.size(); ++j)
              parts[j][0] += loss.derivative(q, j);
            parts[0][1] += loss.offset - loss.source;
          }
      });
      if (cells.domain.problem->is_advective && cells.grid.degree() > 1)
        add_dilution(cells, rules, parts);
    }


    /// Of the sheets and the wells.
    template <int dim>
    double
    inflow_outside_cells(const Domain<dim>      &domain,
                         const Solution         &solution,
                         const MethodRules<dim> &rules)
    {
      double         sum = 0;
      CellBatch<dim> cell(domain, solution);
      for (const Sheet<dim> &sheet : domain.grid.owned(domain.sheets))
        for (const double inflow : sheet_inflows(cell, sheet, rules.on_faces))
          sum += inflow;
      for (const WellSite<dim> &site : domain.grid.owned(domain.well_sites))
        sum += well_flow(domain, solution, site).inflow;
      return domain.grid.processes().sum(sum);
    }
  } // namespace


  template <int dim>
  double
  net_source(const Domain<dim> &domain, const Solution &solution)
  {
    const MethodRules<dim> rules(domain, solution.method);
    const Vec<1>           loss = integrate<1>(domain, solution, [&](CellBatch<dim> &cells) {
      thread_local std::vector<Vec<2, Batch>> parts;
      find_losses(cells, rules, parts);
      Batch sum = parts[0][1];
      for (unsigned int j = 0; j < parts.size(); ++j)
        sum += parts[j][0] * gather([&](const unsigned int lane) {
                 return solution
                   .values[cells.grid.degree() == 1 ? cells.nodes[lane][j] :
                                                                cells.grid.node(cells.cells[lane], j)];
               });
      return Vec<1, Batch>{{sum}};
    });
    return inflow_outside_cells(domain, solution, rules) + solution.retained - loss[0];
  }


  template <int dim>
  NetSource::NetSource(const Domain<dim> &domain, const Solution &solution)
    : nodes(domain.grid.point_exchange)
  {
    const MethodRules<dim> rules(domain, solution.method);
    auto sums = sum_at_nodes<2>(domain, solution, [&](CellBatch<dim> &cells, auto &parts) {
      find_losses(cells, rules, parts);
    });
    if (range_of(sums[0], nodes.processes).size() != 0)
      uptakes = std::move(sums[0]);
    at_baseline =
      inflow_outside_cells(domain, solution, rules) -
      sum_over(nodes.n_owned, nodes.processes, [&](const Index node) { return sums[1][node]; });
  }


  double
  NetSource::operator()(const Solution &solution) const
  {
    if (!uptakes)
      return at_baseline + solution.retained;
    return at_baseline + solution.retained -
           sum_over(nodes.n_owned, nodes.processes, [&](const Index node) {
             return (*uptakes)[node] * solution.values[node];
           });
  }


  template double
  net_source(const Domain<2> &, const Solution &);
  template double
  net_source(const Domain<3> &, const Solution &);
  template NetSource::NetSource(const Domain<2> &, const Solution &);
  template NetSource::NetSource(const Domain<3> &, const Solution &);
} // namespace fve
