#include "discretization/rule.h"

#include <deal.II/base/qprojector.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>

#include <map>
#include <mutex>

namespace fve
{
  namespace
  {
    template <int dim>
    struct RuleBuilder
    {
      std::vector<Vec<dim>> places;
      std::vector<double>   weights;
      unsigned int          n_parts = 0;

      /// Adds a part: the quadrature, scaled into the box from `corner` with this side.
      RuleBuilder &
      add(const dealii::Quadrature<dim> &quadrature,
          const Vec<dim>                &corner  = {},
          const double                   side    = 1,
          const double                   measure = 1)
      {
        for (unsigned int q = 0; q < quadrature.size(); ++q)
          {
            places.push_back(corner);
            for (int d = 0; d < dim; ++d)
              places.back()[d] += side * quadrature.point(q)[d];
            weights.push_back(measure * quadrature.weight(q));
          }
        ++n_parts;
        return *this;
      }

      Rule<dim>
      finish() const
      {
        return Rule<dim>(places, weights, n_parts);
      }
    };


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
      return rule;
    }


    template <int dim>
    Rules<dim>
    make_rules(const unsigned int n_points)
    {
      const dealii::QGauss<dim> in_cell(n_points);
      const auto                on_face = [&](const unsigned int face) {
        const auto                    cell = dealii::ReferenceCells::get_hypercube<dim>();
        const dealii::QGauss<dim - 1> gauss(n_points);
#if DEAL_II_VERSION_GTE(9, 7, 0)
        return dealii::QProjector<dim>::project_to_face(
          cell, gauss, face, dealii::numbers::default_geometric_orientation);
#else
        return dealii::QProjector<dim>::project_to_face(cell, gauss, face);
#endif
      };
      const auto   corner = [](const unsigned int v) { return reference_vertex<dim>(v) * 0.5; };
      const double volume = 1. / n_vertices<dim>, area = 2 * volume;

      Rules<dim> rules;
      rules.on_cell = for_galerkin(RuleBuilder<dim>().add(in_cell).finish());

      RuleBuilder<dim> cells, faces;
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        cells.add(in_cell, corner(v), 0.5, volume);
      for (const SubFace &face : sub_faces<dim>)
        faces.add(on_face(2 * face.direction), corner(face.to), 0.5, area);
      rules.on_sub_cells                 = cells.finish();
      rules.on_sub_faces                 = faces.finish();
      rules.on_sub_faces.is_on_sub_faces = true;
      rules.lumped_on_sub_cells          = lumped(rules.on_sub_cells);

      std::vector<Vec<dim>> vertices(n_vertices<dim>);
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        vertices[v] = reference_vertex<dim>(v);
      rules.at_vertices = Rule<dim>(vertices, {}, n_vertices<dim>);

      for (unsigned int f = 0; f < 2 * dim; ++f)
        {
          RuleBuilder<dim> shares;
          for (unsigned int v = 0; v < n_vertices<dim>; ++v)
            if (bit(v, f / 2) == f % 2)
              shares.add(on_face(f), corner(v), 0.5, area);
          rules.on_face_shares[f]      = shares.finish();
          rules.on_faces[f]            = for_galerkin(RuleBuilder<dim>().add(on_face(f)).finish());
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
