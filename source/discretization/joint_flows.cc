#include "discretization/joint_flows.h"
#include "problem/interfaces.h"

namespace fve
{
  namespace
  {
    /// What the velocity takes out through each unit of a face in the reference cell.
    template <int dim>
    std::vector<double>
    exports(CellBatch<dim> &cell, const BoundaryFace &face, const Rule<dim> &rule)
    {
      const Vec<dim, Batch> *velocity = cell.reference_velocity(rule);

      std::vector<double> rates;
      rates.reserve(rule.points.size());
      for (const RulePoint<dim> &q : rule.points)
        rates.push_back(
          std::max(face.sign() * lane_of(velocity[q.index][face.direction()], 0), 0.));
      return rates;
    }
  } // namespace


  template <int dim>
  std::vector<double>
  conductances(CellBatch<dim> &cell, const JointFace<dim> &face, const Rule<dim> &rule)
  {
    const Grid<dim> &grid      = cell.grid;
    const Solution  &solution  = cell.solution;
    const Interface &interface = cell.domain.problem->interfaces[face.interface];
    const auto mean_at = [&, &nodes = grid.lattice.nodes_on_face(face.number)](const Vec<dim> &xi) {
      double mean = solution.baseline;
      for (std::size_t i = 0; i < nodes.size() && interface.resistance.uses(Variable::solution);
           ++i)
        mean +=
          grid.lattice.shape_value(nodes[i], xi) *
          (solution.values[grid.node(face.cell, nodes[i])] + solution.values[face.beyond[i]]) / 2;
      return mean;
    };

    std::vector<double> result;
    result.reserve(rule.points.size());
    for (const RulePoint<dim> &q : rule.points)
      result.push_back(lane_of(cell.metric(q.xi).area(face.direction()), 0) * q.weight /
                       resistance_at(cell.domain, face, q.xi, solution, mean_at(q.sample)));
    return result;
  }


  template <int dim>
  std::vector<Crossing>
  crossings(CellBatch<dim> &cell, const JointFace<dim> &face, const FaceRules<dim> &rules)
  {
    const Rule<dim>      &rule = rules[face.number], &other_rule = rules[face.other.number];
    std::vector<Crossing> result(rule.points.size());
    if (!face.is_crossed || cell.linearisation == Linearisation::diffusion_alone)
      return result;


    cell.reinit(face.other.cell);
    const std::vector<double> in = exports(cell, face.other, other_rule);
    cell.reinit(face.cell);
    const std::vector<double> out = exports(cell, face, rule);

    PerVertex<dim, Vec<dim>> corners;
    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      corners[v] = reference_vertex<dim>(face.other_vertices[v]);
    for (const RulePoint<dim> &q : rule.points)
      {
        const auto is_nearer = [xi = interpolate<dim>(corners, q.xi)](const auto &a,
                                                                      const auto &b) {
          return norm(a.xi - xi) < norm(b.xi - xi);
        };
        const auto across =
          std::min_element(other_rule.points.begin(), other_rule.points.end(), is_nearer);
        result[q.index] = {out[q.index] * q.weight, in[across->index] * q.weight};
      }
    return result;
  }


  template <int dim>
  std::vector<ValueFlow>
  natural_flows(CellBatch<dim> &cell, const JointFace<dim> &face, const FaceRules<dim> &rules)
  {
    const Rule<dim> &rule = rules[face.number];


    // From the nodes' jumps, so that both sides have the same digits.
    const std::vector<unsigned int> &nodes = cell.grid.lattice.nodes_on_face(face.number);
    Polynomial<dim, double>          jumps{cell.grid.degree(),
                                  std::vector<double>(cell.grid.lattice.nodes_per_cell())};
    for (std::size_t i = 0; i < nodes.size(); ++i)
      jumps.values[nodes[i]] = cell.solution.values[cell.grid.node(face.cell, nodes[i])] -
                               cell.solution.values[face.beyond[i]];

    const std::vector<Crossing> carried = crossings(cell, face, rules);
    const std::vector<double>   rates   = conductances(cell, face, rule);
    std::vector<ValueFlow>      flows;
    flows.reserve(rates.size());
    for (const RulePoint<dim> &q : rule.points)
      {
        const auto [out, in] = carried[q.index];
        flows.push_back(
          {out - in,
           (out - in) * cell.solution.baseline + (rates[q.index] + in) * jumps.value(q.sample)});
      }
    return flows;
  }


  template std::vector<Crossing>
  crossings(CellBatch<2> &, const JointFace<2> &, const FaceRules<2> &);
  template std::vector<Crossing>
  crossings(CellBatch<3> &, const JointFace<3> &, const FaceRules<3> &);
  template std::vector<double>
  conductances(CellBatch<2> &, const JointFace<2> &, const Rule<2> &);
  template std::vector<double>
  conductances(CellBatch<3> &, const JointFace<3> &, const Rule<3> &);
  template std::vector<ValueFlow>
  natural_flows(CellBatch<2> &, const JointFace<2> &, const FaceRules<2> &);
  template std::vector<ValueFlow>
  natural_flows(CellBatch<3> &, const JointFace<3> &, const FaceRules<3> &);
} // namespace fve
