#include "discretization/dual_cell.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>

#include <map>
#include <mutex>

namespace fve
{
  namespace
  {
    template <int dim>
    Rule<dim>
    to_rule(const dealii::Quadrature<dim> &quadrature, const unsigned int n_parts = 1)
    {
      std::vector<Vec<dim>> places(quadrature.size());
      for (unsigned int q = 0; q < places.size(); ++q)
        for (int d = 0; d < dim; ++d)
          places[q][d] = quadrature.point(q)[d];
      return Rule<dim>(places, quadrature.get_weights(), n_parts);
    }


    template <int dim>
    Rule<dim>
    for_galerkin(Rule<dim> rule)
    {
      for (RulePoint<dim> &q : rule.points)
        q.test = q.shape;
      return rule;
    }


    template <int dim>
    Rule<dim>
    lumped(Rule<dim> rule)
    {
      for (RulePoint<dim> &q : rule.points)
        {
          q.sample = reference_vertex<dim>(q.sub_cell);
          q.shape  = q.test;
        }
      rule.is_lumped = true;
      return rule;
    }


    template <int dim>
    Rules<dim>
    make_rules(const unsigned int n_points)
    {
      const dealii::QGauss<1> gauss(n_points);
      const DualCell<dim>     dual_cell(dealii::FE_Q<dim>(1), gauss);

      Rules<dim> rules;
      rules.on_cell                = for_galerkin(to_rule<dim>(dealii::QGauss<dim>(n_points)));
      rules.on_sub_cells           = to_rule(dual_cell.on_sub_cells, n_vertices<dim>);
      rules.on_sub_faces           = to_rule(dual_cell.on_sub_faces, dual_cell.sub_faces.size());
      rules.on_sub_faces.sub_faces = dual_cell.sub_faces;
      rules.lumped_on_sub_cells    = lumped(rules.on_sub_cells);

      std::vector<Vec<dim>> vertices(n_vertices<dim>);
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        vertices[v] = reference_vertex<dim>(v);
      rules.at_vertices = Rule<dim>(vertices, {}, n_vertices<dim>);

      for (unsigned int f = 0; f < 2 * dim; ++f)
        {
          dealii::Point<dim> lower, upper;
          for (unsigned int d = 0; d < dim; ++d)
            upper[d] = 1;
          lower[f / 2] = upper[f / 2]  = f % 2;
          rules.on_face_shares[f]      = to_rule(dual_cell.on_faces[f], n_vertices<dim - 1>);
          rules.on_faces[f]            = for_galerkin(to_rule(on_box(gauss, lower, upper)));
          rules.on_face_shares[f].face = rules.on_faces[f].face = f;
          rules.lumped_on_face_shares[f]                        = lumped(rules.on_face_shares[f]);
        }
      return rules;
    }
  } // namespace


  template <int dim>
  Rule<dim>::Rule(const std::vector<Vec<dim>> &places,
                  const std::vector<double>   &weights,
                  const unsigned int           n_parts)
    : points(places.size())
    , part_size(places.size() / n_parts)
  {
    Assert(places.size() % n_parts == 0, dealii::ExcMessage("A rule's parts have equal sizes."));

    const dealii::FE_Q<dim>            fe(1);
    std::vector<std::array<double, 3>> coordinates(places.size());
    for (unsigned int q = 0; q < places.size(); ++q)
      {
        RulePoint<dim> &point = points[q];
        point.index           = q;
        point.xi = point.sample = places[q];
        point.weight            = weights.empty() ? 1 : weights[q];

        dealii::Point<dim> xi;
        for (int d = 0; d < dim; ++d)
          {
            xi[d] = coordinates[q][d] = places[q][d];
            point.sub_cell |= unsigned(xi[d] > 0.5) << d;
            touches_surface |= xi[d] == 0 || xi[d] == 1;
          }
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          {
            point.test[v]  = v == point.sub_cell;
            point.shape[v] = fe.shape_value(v, xi);
            for (int d = 0; d < dim; ++d)
              point.shape_gradient[v][d] = fe.shape_grad(v, xi)[d];
          }
      }
    repeats = find_repeats(coordinates);
  }


  template <int dim>
  const Rules<dim> &
  Rules<dim>::get(const unsigned int n_points)
  {
    static std::map<unsigned int, Rules> made;
    static std::mutex                    mutex;

    const std::lock_guard lock(mutex);
    if (made.count(n_points) == 0)
      made.emplace(n_points, make_rules<dim>(n_points));
    return made.at(n_points);
  }


  template struct Rule<2>;
  template struct Rule<3>;
  template struct Rules<2>;
  template struct Rules<3>;
} // namespace fve
