#include "base/cell_function.h"
#include "discretization/dual_cell.h"
#include "discretization/rule.h"
#include "mesh/lattice.h"

#include <algorithm>
#include <map>
#include <mutex>

namespace fve
{
  namespace
  {
    template <int dim>
    using Lines = std::array<LineRule, dim>;

    template <int dim>
    Lines<dim>
    lines_of(const LineRule &across, const unsigned int d, const LineRule &along_d)
    {
      Lines<dim> lines;
      lines.fill(across);
      lines[d] = along_d;
      return lines;
    }

    template <int dim>
    Lines<dim>
    lines_of(const LineRule &line)
    {
      return lines_of<dim>(line, 0, line);
    }

    /// A point of one of several products, by its place in each line.
    template <int dim>
    struct Place
    {
      unsigned int                  product = 0, sub_cell = 0;
      std::array<unsigned int, dim> on_line{};
    };

    template <int dim>
    std::vector<Place<dim>>
    list_places(const std::vector<Lines<dim>> &products, const Basis &basis)
    {
      std::vector<Place<dim>> places;
      for (unsigned int p = 0; p < products.size(); ++p)
        for (unsigned int q = 0;; ++q)
          {
            Place<dim>   place{p};
            unsigned int rest = q;
            for (int d = 0; d < dim; ++d)
              {
                const std::vector<double> &points = products[p][d].points;
                place.on_line[d]                  = rest % points.size();
                rest /= points.size();

                const auto inner = basis.cuts.begin() + 1;
                place.sub_cell +=
                  power(basis.nodes.size(), d) *
                  (std::lower_bound(inner, basis.cuts.end(), points[place.on_line[d]]) - inner);
              }
            if (rest > 0)
              break;
            places.push_back(place);
          }
      return places;
    }

    /// With `n_parts`, the points are sorted by product and sub-cell. Product d has the direction
    /// d.
    template <int dim>
    Rule<dim>
    make_rule(const unsigned int             degree,
              const std::vector<Lines<dim>> &products,
              const unsigned int             n_parts = 1)
    {
      const Basis            &basis  = Basis::get(degree);
      std::vector<Place<dim>> places = list_places<dim>(products, basis);
      if (n_parts > 1)
        std::stable_sort(places.begin(), places.end(), [](const auto &a, const auto &b) {
          return std::tie(a.product, a.sub_cell) < std::tie(b.product, b.sub_cell);
        });

      std::vector<Vec<dim>> points(places.size());
      std::vector<double>   weights(places.size(), 1.);
      for (std::size_t q = 0; q < places.size(); ++q)
        for (int d = 0; d < dim; ++d)
          {
            points[q][d] = products[places[q].product][d].points[places[q].on_line[d]];
            weights[q] *= products[places[q].product][d].weights[places[q].on_line[d]];
          }

      struct Tables
      {
        std::vector<double>   test, shape;
        std::vector<Vec<dim>> gradient;
      };
      const std::size_t size   = places.size() * power(degree + 1, dim);
      const auto        tables = std::make_shared<Tables>(
        Tables{std::vector<double>(size), std::vector<double>(size), std::vector<Vec<dim>>(size)});

      Rule<dim> rule(points, weights, n_parts);
      rule.tables = tables;
      for (RulePoint<dim> &q : rule.points)
        {
          const Place<dim> &place = places[q.index];
          const std::size_t first = q.index * (size / places.size());

          double   *test = &tables->test[first], *shape = &tables->shape[first];
          Vec<dim> *gradient = &tables->gradient[first];
          test[0] = shape[0] = 1;
          gradient[0].entries.fill(1);

          // Each direction in turn multiplies what the earlier ones have made.
          for (unsigned int d = 0, n = 1; d < dim; n *= degree + 1, ++d)
            {
              const auto [values, slopes] = basis.at(q.xi[d]);
              for (unsigned int j = degree + 1; j-- > 0;)
                for (unsigned int i = 0; i < n; ++i)
                  {
                    const double value = q.xi[d] == basis.nodes[j] ? 1 : values[j];

                    test[j * n + i] =
                      test[i] * products[place.product][d].test(place.on_line[d], j);
                    shape[j * n + i] = shape[i] * value;
                    for (unsigned int e = 0; e < dim; ++e)
                      gradient[j * n + i][e] = gradient[i][e] * (e == d ? slopes[j] : value);
                  }
            }
          q = {q.index, q.xi, q.weight, place.sub_cell, place.product, q.xi, test, shape, gradient};
        }
      return rule;
    }

    /// Its test functions must be 1 on their sub-cells.
    template <int dim>
    Rule<dim>
    lumped(const unsigned int degree, Rule<dim> rule)
    {
      for (RulePoint<dim> &q : rule.points)
        {
          q.sample = Lattice<dim>{0, degree}.reference_node(q.sub_cell);
          q.shape  = q.test;
        }
      rule.is_lumped = true;
      return rule;
    }

    template <int dim>
    Rules<dim>
    make_rules(const unsigned int n_points, const unsigned int degree)
    {
      const LineRule sub_cells = line_rules::through_sub_cells(degree, n_points),
                     gauss     = line_rules::gauss(degree, n_points),
                     to_lump   = degree == 1 ? sub_cells : line_rules::lumped(degree);

      const unsigned int n_sub_cells = degree == 1 ? n_vertices<dim> : 1,
                         n_shares    = degree == 1 ? n_vertices<dim - 1> : 1;

      Rules<dim> rules;
      rules.on_cell      = make_rule<dim>(degree, {lines_of<dim>(gauss)});
      rules.on_sub_cells = make_rule<dim>(degree, {lines_of<dim>(sub_cells)}, n_sub_cells);
      rules.lumped_on_sub_cells =
        lumped(degree, make_rule<dim>(degree, {lines_of<dim>(to_lump)}, n_sub_cells));
      rules.at_nodes = make_rule<dim>(
        degree, {lines_of<dim>(line_rules::at(degree, Basis::get(degree).nodes))}, n_sub_cells);

      std::vector<Lines<dim>> planes(dim);
      for (unsigned int d = 0; d < dim; ++d)
        planes[d] = lines_of<dim>(sub_cells, d, line_rules::along_flux(degree, degree));
      rules.on_sub_faces = make_rule<dim>(degree, planes, degree == 1 ? dim * n_shares : 1);
      for (unsigned int i = 0; i < dim * n_shares && degree == 1; ++i)
        {
          const RulePoint<dim> &q = rules.on_sub_faces.part(i)[0];
          rules.on_sub_faces.sub_faces.push_back(
            {i, q.sub_cell, q.sub_cell | 1U << q.direction, q.direction});
        }

      for (unsigned int f = 0; f < 2 * dim; ++f)
        {
          const auto on_face = [&](const LineRule &line, const unsigned int n_parts) {
            Rule<dim> rule =
              make_rule<dim>(degree,
                             {lines_of<dim>(line, f / 2, line_rules::at(degree, {double(f % 2)}))},
                             n_parts);
            rule.face = f;
            return rule;
          };
          rules.on_faces[f]              = on_face(gauss, 1);
          rules.on_face_shares[f]        = on_face(sub_cells, n_shares);
          rules.lumped_on_face_shares[f] = lumped(degree, on_face(to_lump, n_shares));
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


    std::vector<std::array<double, 3>> coordinates(places.size());
    for (unsigned int q = 0; q < places.size(); ++q)
      {
        RulePoint<dim> &point = points[q];
        point.index           = q;
        point.xi = point.sample = places[q];
        point.weight            = weights.empty() ? 1 : weights[q];

        for (int d = 0; d < dim; ++d)
          {
            const double xi = coordinates[q][d] = places[q][d];
            point.sub_cell |= unsigned(xi > 0.5) << d;
            touches_surface |= xi == 0 || xi == 1;
          }
      }
    repeats = find_repeats(coordinates);
  }


  template <int dim>
  const Rules<dim> &
  Rules<dim>::get(const unsigned int n_points, const unsigned int degree)
  {
    static std::array<std::map<unsigned int, Rules>, highest_degree> by_degree;
    static std::mutex                                                mutex;

    const std::lock_guard lock(mutex);
    auto                 &made = by_degree.at(degree - 1);
    if (made.count(n_points) == 0)
      made.emplace(n_points, make_rules<dim>(n_points, degree));
    return made.at(n_points);
  }


  template struct Rule<2>;
  template struct Rule<3>;
  template struct Rules<2>;
  template struct Rules<3>;
} // namespace fve
