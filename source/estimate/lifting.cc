#include "estimate/lifting.h"

#include <map>
#include <mutex>

namespace fve
{
  namespace
  {
    /// The derivatives of Lagrange's polynomials at one of their n points.
    std::vector<double>
    lagrange_slopes(const double *points, const unsigned int n, const unsigned int at)
    {
      std::vector<double> slopes(n);
      for (unsigned int j = 0; j < n; ++j)
        if (j != at)
          {
            slopes[j] = 1 / (points[j] - points[at]);
            for (unsigned int l = 0; l < n; ++l)
              if (l != j && l != at)
                slopes[j] *= (points[at] - points[l]) / (points[j] - points[l]);
            slopes[at] -= slopes[j];
          }
      return slopes;
    }
  } // namespace


  template <int dim>
  Lifting<dim>::Tables::Tables(const unsigned int n_points)
    : abscissae{0, 0.5, 1}
  {
    const Rule<dim> &rule = Rules<dim>::get(n_points).on_sub_cells;
    for (unsigned int i = 0; i < n_points; ++i)
      for (const unsigned int half : {0, 1})
        abscissae.push_back(rule.part(half)[i].xi[0]);
    std::sort(abscissae.begin(), abscissae.end());

    const unsigned int n = abscissae.size();
    for (unsigned int i = 0; i < n; ++i)
      {
        const unsigned int first = i < n / 2 ? 0 : n / 2;
        slopes.push_back(lagrange_slopes(&abscissae[first], n_points + 2, i - first));
      }
    for (const RulePoint<dim> &q : rule.points)
      in_cell.push_back(coordinates_of(q.xi));

    std::vector<Vec<dim>> lattice(power(n, dim));
    for (unsigned int i = 0; i < lattice.size(); ++i)
      for (int d = 0; d < dim; ++d)
        lattice[i][d] = abscissae[digit(i, n, d)];
    all = Rule<dim>(lattice);

    for (unsigned int spans = 0; spans + 1 < n_vertices<dim>; ++spans)
      for (unsigned int vertex = 0; vertex < n_vertices<dim>; ++vertex)
        if ((vertex & spans) == 0)
          {
            Place                &place = places[spans][vertex];
            std::vector<Vec<dim>> points;
            for (unsigned int i = 0; i < power(n - 2, __builtin_popcount(spans)); ++i)
              {
                Vec<dim> &xi = points.emplace_back(reference_vertex<dim>(vertex));
                for (unsigned int d = 0, n_digits = 0; d < dim; ++d)
                  if (bit(spans, d))
                    xi[d] = abscissae[1 + digit(i, n - 2, n_digits++)];
                place.points.push_back(coordinates_of(xi));
              }
            const unsigned int normal = __builtin_ctz(~spans);

            place.rule      = Rule<dim>(points);
            place.rule.face = 2 * normal + bit(vertex, normal);
          }
  }


  template <int dim>
  typename Lifting<dim>::Coordinates
  Lifting<dim>::Tables::coordinates_of(const Vec<dim> &xi) const
  {
    Coordinates point;
    for (int d = 0; d < dim; ++d)
      point[d] =
        std::lower_bound(abscissae.begin(), abscissae.end(), xi[d] - 1e-12) - abscissae.begin();
    return point;
  }


  template <int dim>
  const typename Lifting<dim>::Tables &
  Lifting<dim>::tables_for(const unsigned int n_points)
  {
    static std::map<unsigned int, Tables> made;
    static std::mutex                     mutex;

    const std::lock_guard lock(mutex);
    return made.try_emplace(n_points, n_points).first->second;
  }


  template <int dim>
  Lifting<dim>::Lifting(const unsigned int n_points)
    : tables(tables_for(n_points))
    , n(tables.abscissae.size())
  {
  }


  template <int dim>
  unsigned int
  Lifting<dim>::index_of(const Coordinates &point) const
  {
    return point[0] + n * (point[1] + (dim == 3 ? n * point[dim - 1] : 0));
  }


  template <int dim>
  bool
  Lifting<dim>::add_layer(CellBatch<dim> &cell, const LiftingLayer &layer)
  {
    if (!layer.reaches(cell.grid, cell.cells[0]))
      return false;

    const CellFunction<dim, double> cutoff = cell.grid.function(layer.cutoff, cell.cells[0]),
                                    interpolant =
                                      cell.grid.function(layer.interpolant, cell.cells[0]);
    const Batch *g = cell.evaluate(*layer.value, tables.all);
    for (const RulePoint<dim> &q : tables.all.points)
      if (const double value = lane_of(g[q.index], 0); std::isfinite(value))
        values[q.index] += cutoff.value(q.xi) * (value - interpolant.value(q.xi));
    return true;
  }


  template <int dim>
  void
  Lifting<dim>::spread(const DirichletPlace      &place,
                       const Place               &within,
                       const std::vector<double> &rest)
  {
    // The points that project onto the place's first one, and their weights.
    std::vector<std::pair<unsigned int, double>> behind{{index_of(within.points[0]), 1}};
    behind.reserve(power(n, dim - __builtin_popcount(place.spans)));
    for (unsigned int d = 0; d < dim; ++d)
      if (!bit(place.spans, d))
        {
          const std::size_t n_so_far = behind.size();
          const double      reach    = bit(place.halved, d) ? 0.5 : 1;
          for (unsigned int i = 1; tables.abscissae[i] < reach; ++i)
            for (std::size_t j = 0; j < n_so_far; ++j)
              {
                const auto [index, weight] = behind[j];
                behind.emplace_back(bit(place.vertex, d) ? index - i * power(n, d) :
                                                           index + i * power(n, d),
                                    weight * (1 - tables.abscissae[i] / reach));
              }
        }

    for (std::size_t p = 0; p < rest.size(); ++p)
      {
        const unsigned int shift = index_of(within.points[p]) - behind[0].first;
        for (const auto &[index, weight] : behind)
          values[index + shift] += weight * rest[p];
      }
  }


  /// Whether the rest, which is zero round the place, crosses nearly its whole range in one step.
  template <int dim>
  bool
  Lifting<dim>::jumps(const DirichletPlace &place, const std::vector<double> &rest) const
  {
    Range  range{0, 0};
    double largest_step = 0;
    for (unsigned int p = 0; p < rest.size(); ++p)
      {
        range.include(rest[p]);
        for (int e = 0; e < __builtin_popcount(place.spans); ++e)
          {
            const unsigned int i = digit(p, n - 2, e);

            const double before = i == 0 ? 0 : rest[p - power(n - 2, e)];
            largest_step        = std::max(
              {largest_step, std::abs(rest[p] - before), i == n - 3 ? std::abs(rest[p]) : 0});
          }
      }
    return largest_step > 0.9 * range.width();
  }


  template <int dim>
  bool
  Lifting<dim>::reinit(CellBatch<dim>                  &cell,
                       const View<DirichletPlace>      &places,
                       const std::vector<LiftingLayer> &layers)
  {
    const Domain<dim>           &domain   = cell.domain;
    const double                 baseline = cell.solution.baseline;
    const PerVertex<dim, double> nodal =
      domain.grid.at_vertices(cell.solution.values, cell.cells[0]);
    const CellFunction<dim, double> u = domain.grid.function(cell.solution.values, cell.cells[0]);

    Range in_cell;
    for (const double value : nodal)
      in_cell.include(value);

    values.assign(power(n, dim), 0.);
    is_unresolved = false;

    bool lifts = false;
    for (const LiftingLayer &layer : layers)
      lifts |= add_layer(cell, layer);


    std::vector<double> rest;
    for (const DirichletPlace &place : places)
      {
        const Datum &dirichlet =
          domain.problem->boundaries[domain.boundary_parts[place.part].boundary].value;
        if (!dirichlet)
          continue;

        const Place &within = tables.places[place.spans][place.vertex];
        const Batch *g      = cell.evaluate_finite(dirichlet, within.rule);

        double largest = 0, size = in_cell.size();
        rest.resize(within.points.size());
        for (const RulePoint<dim> &q : within.rule.points)
          {
            const double value = lane_of(g[q.index], 0) - baseline;
            rest[q.index]      = value - u.value(q.xi) - values[index_of(within.points[q.index])];
            largest            = std::max(largest, std::abs(rest[q.index]));
            size               = std::max(size, std::abs(baseline) + std::abs(value));
          }
        if (largest <= 1e-15 * size)
          continue;

        // A place on two boundaries is listed twice. A rest on the second visit means that their
        // values disagree.
        const DirichletPlace *before = &place == places.data() ? nullptr : &place - 1;
        const bool            repeats =
          before && before->spans == place.spans && before->vertex == place.vertex;
        is_unresolved |= largest > 1e-9 * size && (repeats || jumps(place, rest));
        if (!repeats)
          spread(place, within, rest);
        lifts = true;
      }
    return lifts;
  }


  template <int dim>
  double
  Lifting<dim>::on_face(const RulePoint<dim> &q) const
  {
    return values[index_of(tables.coordinates_of(q.xi))];
  }


  template <int dim>
  std::pair<double, Vec<dim>>
  Lifting<dim>::in_cell(const RulePoint<dim> &q) const
  {
    const Coordinates &point = tables.in_cell[q.index];

    Vec<dim> gradient{};
    for (int d = 0; d < dim; ++d)
      {
        Coordinates first = point;
        first[d]          = point[d] < n / 2 ? 0 : n / 2;

        const double *along = &values[index_of(first)];
        for (std::size_t i = 0; i <= n / 2; ++i)
          gradient[d] += tables.slopes[point[d]][i] * along[i * power(n, d)];
      }
    return {values[index_of(point)], gradient};
  }


  template class Lifting<2>;
  template class Lifting<3>;
} // namespace fve
