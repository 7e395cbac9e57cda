#include "expression/evaluate_at.h"
#include "problem/where.h"

namespace fve
{
  namespace
  {
    bool
    is_comparison(const Operation operation)
    {
      return operation >= Operation::less && operation <= Operation::not_equal;
    }
  } // namespace


  Expression
  without_rounding(Graph &graph, const Expression where, const unsigned int dim)
  {
    return graph.rewrite(where, [&](const Expression node) {
      const Graph::Term term = graph[node];
      if (!is_comparison(term.operation) || term.coordinates == 0)
        return node;

      const Expression gap  = graph.difference(term.operands[0], term.operands[1]);
      Expression       size = graph.constant(0);
      for (unsigned int d = 0; d < dim; ++d)
        size = graph.sum(size,
                         graph.apply(Operation::abs,
                                     graph.product(graph.coordinate(d), graph.derivative(gap, d))));

      // A root's slope is not finite at its zero.
      const Expression rounding =
        graph.select(graph.apply(Operation::less, size, graph.constant(HUGE_VAL)),
                     graph.product(graph.constant(1e-14), size),
                     graph.constant(0));
      const Expression distance = graph.apply(Operation::abs, gap);
      switch (term.operation)
        {
          case Operation::less:
            return graph.apply(Operation::less, gap, graph.apply(Operation::negate, rounding));
          case Operation::less_equal:
            return graph.apply(Operation::less_equal, gap, rounding);
          case Operation::equal:
            return graph.apply(Operation::less_equal, distance, rounding);
          default:
            return graph.apply(Operation::less, rounding, distance);
        }
    });
  }


  std::vector<Expression>
  outlines_of(Graph &graph, const Expression where, const unsigned int dim)
  {
    std::vector<Expression> outputs;
    for (const Expression node : graph.subexpressions({where}))
      if (const Graph::Term term = graph[node];
          is_piecewise_constant(term.operation) && !is_boolean(term.operation))
        return {};
      else if (is_comparison(term.operation) && term.coordinates != 0)
        {
          const Expression gap = graph.difference(term.operands[0], term.operands[1]);
          outputs.push_back(gap);
          for (unsigned int d = 0; d < dim; ++d)
            outputs.push_back(graph.derivative(gap, d));
        }
    return outputs;
  }


  template <int dim>
  Stair
  stair_of(const Tile<dim> &face, const Datum &outlines)
  {
    if (!outlines)
      return {};
    const Vec<dim>            centre = face.point(reference_centre<dim>());
    const std::vector<double> values =
      evaluate_at<dim>(outlines.evaluate, outlines.n_outputs, &centre, 1);

    Stair nearest{1, HUGE_VAL};
    for (auto gap = values.begin(); gap != values.end(); gap += dim + 1)
      {
        Vec<dim> gradient;
        std::copy_n(gap + 1, dim, gradient.entries.begin());
        if (const double slope = norm(gradient);
            std::abs(*gap) / slope < nearest.distance && std::isfinite(slope))
          nearest = {std::clamp(std::abs(dot(gradient, face.normal())) / slope, 1e-6, 1.),
                     std::abs(*gap) / slope};
      }
    return std::isfinite(nearest.distance) ? nearest : Stair{};
  }


  template Stair
  stair_of(const Tile<2> &, const Datum &);
  template Stair
  stair_of(const Tile<3> &, const Datum &);
} // namespace fve
