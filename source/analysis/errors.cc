#include "analysis/errors.h"
#include "problem/evaluate_in_cell.h"

#include <queue>

namespace fve
{
  namespace
  {


    template <int dim, typename Number>
    Number
    square(const Vec<dim, Number> &a)
    {
      return dot(a, a);
    }


    /// By the squares at one point of the batch's cells.
    template <int dim>
    void
    raise(Largest<dim>         &largest,
          const Batch          &squares,
          const CellBatch<dim> &cells,
          const Vec<dim>       &xi)
    {
      if (xsimd::any(squares > Batch(largest.square)))
        for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
          largest.raise(lane_of(squares, lane),
                        [&] { return cells.grid.point(cells.cells[lane], xi); });
    }


    /// Through the gradients at the corners of so many cells.
    template <int dim>
    Multilinear<dim, Vec<dim, Batch>>
    interpolant_of(const CornerGradients<dim> *cells, const unsigned int n_cells)
    {
      PerVertex<dim, Vec<dim, Batch>> corners;
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        for (int d = 0; d < dim; ++d)
          corners[v][d] = gather(
            [&](const unsigned int lane) { return cells[std::min(lane, n_cells - 1)][v][d]; });
      return Multilinear<dim, Vec<dim, Batch>>(corners);
    }


  } // namespace


  template <int dim>
  ErrorSums<dim> &
  ErrorSums<dim>::operator+=(const ErrorSums &other)
  {
    l2 += other.l2;
    h1 += other.h1;
    energy += other.energy;
    superclose += other.superclose;
    recovered_l2 += other.recovered_l2;
    n_cells += other.n_cells;
    superclose_max.raise(other.superclose_max);
    recovered.raise(other.recovered);
    gauss_points.raise(other.gauss_points);
    for (unsigned int i = 0; i < stress_points.size(); ++i)
      stress_points[i].raise(other.stress_points[i]);
    points.insert(points.end(), other.points.begin(), other.points.end());
    return *this;
  }


  template <int dim>
  Errors<dim>::Errors(const Domain<dim>      &domain,
                      const ExactValues<dim> &exact,
                      const Solution         &solution,
                      const bool              keeps_points)
    : domain(domain)
    , solution(solution)
    , exact_mean(exact.mean)
    , keeps_points(keeps_points)
    , gauss(Rules<dim>::get(std::max(3U, domain.quadrature_points())).on_cell)
    , nodal_errors(solution.values.size())
  {
    std::vector<Vec<dim>> places(power(3, dim));
    std::vector<double>   weights(places.size(), 1.);
    for (unsigned int p = 0; p < places.size(); ++p)
      for (int d = 0; d < dim; ++d)
        {
          places[p][d] = digit(p, 3, d) / 2.;
          weights[p] *= digit(p, 3, d) == 1 ? 4. / 6 : 1. / 6;
        }
    stress_points = Rule<dim>(places, weights);

    const Datum        &where = domain.problem->errors_where;
    const Array<double> counts =
      where ? evaluate_at_nodes(where, domain.grid, solution.time) : Array<double>();
    const auto subtract = [&](const Index first, const Index last) {
      Largest<dim> largest;
      for (Index node = first; node < last; ++node)
        {
          nodal_errors[node] = exact.at_nodes[node] - solution.baseline - solution.values[node];
          if (!where || counts[node] != 0)
            largest.raise(nodal_errors[node] * nodal_errors[node],
                          [&] { return domain.grid.positions[node]; });
        }
      return largest;
    };
    for (const Largest<dim> &largest : map_chunks(nodal_errors.size(), entries_per_chunk, subtract))
      nodal_max.raise(largest);

    domain.grid.constrain(nodal_errors);
  }


  template <int dim>
  StressPointValues<dim>
  Errors<dim>::exact_gradients(CellBatch<dim> &cells) const
  {
    const Problem         &problem = *domain.problem;
    StressPointValues<dim> gradients;

    const Batch *values = cells.evaluate(problem.exact_and_gradient, stress_points);
    for (unsigned int p = 0; p < gradients.size(); ++p)
      for (int d = 0; d < dim; ++d)
        gradients[p][d] = values[(1 + d) * gradients.size() + p];

    if (problem.exact_gradient_may_jump)
      {
        // The cell's own side counts, but a singular point must stay one: 0 × ∞ is not a number.
        values = cells.evaluate(problem.exact_and_gradient, stress_points, true);
        for (unsigned int p = 0; p < gradients.size(); ++p)
          for (int d = 0; d < dim; ++d)
            gradients[p][d] = 0. * gradients[p][d] + values[(1 + d) * gradients.size() + p];
      }
    return gradients;
  }


  template <int dim>
  std::vector<Batch>
  Errors<dim>::mask(CellBatch<dim> &cells, const Rule<dim> &rule) const
  {
    const Datum &where = domain.problem->errors_where;
    if (!where)
      return {};

    const Batch       *holds = cells.evaluate(where, rule);
    std::vector<Batch> factors(rule.points.size());
    for (std::size_t q = 0; q < factors.size(); ++q)
      factors[q] = xsimd::select(holds[q] != Batch(0.), Batch(1.), Batch(NAN));
    return factors;
  }


  template <int dim>
  StressPointValues<dim>
  Errors<dim>::errors_of(CellBatch<dim> &cells, StressPointValues<dim> gradients) const
  {
    const CellFunction<dim, Batch> u_h = cells.values();
    for (const RulePoint<dim> &q : stress_points.points)
      gradients[q.index] -= cells.metric(q.xi).gradient(u_h.gradient(q.xi));
    return gradients;
  }


  template <int dim>
  void
  Errors<dim>::Integrals::add(const Integrals &other, const double sign)
  {
    for (const auto part : {&Integrals::l2,
                            &Integrals::h1,
                            &Integrals::energy,
                            &Integrals::superclose,
                            &Integrals::recovered_l2})
      this->*part += sign * other.*part;
  }


  template <int dim>
  auto
  Errors<dim>::integrate(CellBatch<dim>  &cells,
                         const Rule<dim> &rule,
                         const Batch     *exact,
                         const Recovered  recovered) const -> Integrals
  {
    const CellFunction<dim, Batch> u_h = cells.values(), gap = cells.function(nodal_errors);
    const Tensors<dim>             diffusion = cells.diffusion(rule);

    Integrals sums;
    for (const RulePoint<dim> &q : rule.points)
      {
        const Metric<dim> &metric = cells.metric(q.xi);
        const Batch        dx     = metric.volume * q.weight;
        Vec<dim, Batch>    gradient;
        for (int d = 0; d < dim; ++d)
          gradient[d] = exact[(1 + d) * rule.points.size() + q.index];

        const Batch error = exact[q.index] - (exact_mean + solution.baseline) - u_h.value(q.xi);
        const Vec<dim, Batch> slope = gradient - metric.gradient(u_h.gradient(q.xi));
        sums.l2 += error * error * dx;
        sums.h1 += square(slope) * dx;
        sums.energy += dot(slope, multiply(diffusion[q.index], slope)) * dx;
        sums.superclose +=
          (gap.value(q.xi) * gap.value(q.xi) + square(metric.gradient(gap.gradient(q.xi)))) * dx;
        sums.size += square(gradient) * dx;
        if (recovered)
          sums.recovered_l2 += square(gradient - recovered->value(q.xi)) * dx;
      }
    return sums;
  }


  template <int dim>
  auto
  Errors<dim>::subdivide(CellBatch<dim> &cell, const Recovered recovered) const -> Integrals
  {
    // Below 2⁻⁴⁴ of a cell, rounding would put points on a singularity.
    constexpr unsigned int most_halvings = dim == 2 ? 250 : 60;
    constexpr double       tolerance = 1e-4, least_size = 0x1p-44;

    struct Part
    {
      bool
      operator<(const Part &other) const
      {
        return doubt < other.doubt;
      }

      Vec<dim>  lower;
      double    size, doubt;
      Integrals integrals;
    };
    Rule<dim>  rule    = gauss;
    const auto part_at = [&](const Vec<dim> &lower, const double size) {
      for (RulePoint<dim> &q : rule.points)
        {
          q.sample = q.xi = lower + gauss.points[q.index].xi * size;
          q.weight        = gauss.points[q.index].weight * std::pow(size, dim);
        }
      return Part{
        lower,
        size,
        HUGE_VAL,
        integrate(cell, rule, cell.evaluate(domain.problem->exact_and_gradient, rule), recovered)};
    };

    std::priority_queue<Part> parts;
    parts.push(part_at({}, 1));
    Integrals total = parts.top().integrals;
    for (unsigned int n = 0; n < most_halvings && !parts.empty() &&
                             parts.top().doubt > tolerance * lane_of(total.h1, 0);
         ++n)
      {
        const Part whole = parts.top();
        parts.pop();
        std::vector<Part> children;
        Integrals         change;
        change.add(whole.integrals, -1);
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          change.add(children
                       .emplace_back(part_at(
                         whole.lower + reference_vertex<dim>(v) * (whole.size / 2), whole.size / 2))
                       .integrals,
                     1);
        if (!std::isfinite(lane_of(change.h1 + change.l2, 0)))
          continue;

        // The doubt lies mostly where the error does.
        total.add(change, 1);
        for (Part &child : children)
          {
            child.doubt = lane_of(
              xsimd::abs(change.h1) * child.integrals.h1 / (whole.integrals.h1 + change.h1), 0);
            if (child.size > least_size && child.doubt > 0)
              parts.push(child);
          }
      }
    return total;
  }


  template <int dim>
  void
  Errors<dim>::add_integrals(CellBatch<dim>               &cells,
                             const CornerGradients<dim>   *corners,
                             const StressPointValues<dim> &errors,
                             ErrorSums<dim>               &sums) const
  {
    using Interpolant = std::optional<Multilinear<dim, Vec<dim, Batch>>>;
    const Interpolant recovered =
      corners ? Interpolant(interpolant_of<dim>(corners, cells.n_cells)) : std::nullopt;
    const Integrals plain =
      integrate(cells,
                gauss,
                cells.evaluate_finite(domain.problem->exact_and_gradient, gauss),
                recovered ? &*recovered : nullptr);

    // Simpson's rule has the corners, where a singularity lies. Above degree 1 it only gives the
    // order of magnitude. A large mesh resolves what is smooth, so a small gap there comes from a
    // cell's distortion. Errors that are rounding need no care.
    const double allowed = !corners ? 100 : domain.is_large() ? 0.5 : 0.05;
    Batch        simpson = 0.;
    for (const RulePoint<dim> &q : stress_points.points)
      simpson += square(errors[q.index]) * cells.dx(q);
    const Batch excess = xsimd::abs(simpson - plain.h1) - allowed * plain.h1 - 1e-16 * plain.size;

    const auto add = [&](const Integrals &integrals, const unsigned int lane) {
      ++sums.n_cells;
      sums.l2 += lane_of(integrals.l2, lane);
      sums.h1 += lane_of(integrals.h1, lane);
      sums.energy += lane_of(integrals.energy, lane);
      sums.superclose += lane_of(integrals.superclose, lane);
      sums.recovered_l2 += lane_of(integrals.recovered_l2, lane);
    };
    const std::vector<Batch> counts = mask(cells, Rules<dim>::get(1).on_cell);
    for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
      if (!counts.empty() && lane_of(counts[0], lane) != 1)
        continue;
      else if (lane_of(excess, lane) <= 0)
        add(plain, lane);
      else
        {
          CellBatch<dim> cell(domain, solution);
          cell.reinit(cells.cells[lane]);
          const Interpolant own =
            corners ? Interpolant(interpolant_of<dim>(corners + lane, 1)) : std::nullopt;
          add(subdivide(cell, own ? &*own : nullptr), 0);
        }
  }


  template <int dim>
  ErrorSums<dim>
  Errors<dim>::measure(const Block<dim>                        &block,
                       const std::vector<CornerGradients<dim>> &recovered) const
  {
    thread_local std::vector<StressPointValues<dim>> storage;
    std::vector<StressPointValues<dim>>             &gradient_errors = storage;
    gradient_errors.resize(block.n_batches());

    ErrorSums<dim> sums;
    CellBatch<dim> cells(domain, solution);
    for (Index b = 0; b < block.n_batches(); ++b)
      {
        cells.reinit(&block.cells[b * n_lanes], block.cells.size() - b * n_lanes);
        const StressPointValues<dim> exact  = exact_gradients(cells);
        const std::vector<Batch>     counts = mask(cells, stress_points);
        gradient_errors[b]                  = errors_of(cells, exact);
        if (b * n_lanes < block.n_own)
          {
            cells.n_cells          = std::min(n_lanes, block.n_own - b * n_lanes);
            const auto interpolant = interpolant_of<dim>(&recovered[b * n_lanes], cells.n_cells);
            const CellFunction<dim, Batch> gap = cells.function(nodal_errors);
            for (unsigned int v = 0; v < n_vertices<dim>; ++v)
              {
                const Vec<dim>     xi     = reference_vertex<dim>(v);
                const unsigned int p      = stress_point<dim>(v, 0);
                const Batch        factor = counts.empty() ? Batch(1.) : counts[p];
                raise(sums.recovered, factor * square(exact[p] - interpolant.value(xi)), cells, xi);
                raise(sums.superclose_max,
                      factor * square(cells.metric(xi).gradient(gap.gradient(xi))),
                      cells,
                      xi);
              }
            add_integrals(cells, &recovered[b * n_lanes], gradient_errors[b], sums);
          }
        for (unsigned int p = 0; p < counts.size(); ++p)
          gradient_errors[b][p] = gradient_errors[b][p] * counts[p];
      }

    const auto note =
      [&](const Corner<dim> &corner, const unsigned int directions, const double value) {
        const auto place = [&] {
          return domain.grid.point(
            block.cells[corner.cell],
            stress_points.points[stress_point<dim>(corner.vertex, directions)].xi);
        };
        sums.stress_points[__builtin_popcount(directions)].raise(value, place);
        if (!keeps_points || !std::isfinite(value))
          return;

        // The lowest node, and the one opposite it.
        const auto node = [&](const unsigned int steps) {
          return domain.grid.point_exchange.global_index(
            block.nodes[corner.cell][corner.vertex ^ (steps & directions)]);
        };
        std::array<GlobalIndex, 2> key{node(0), node(directions)};
        for (unsigned int steps = 1; steps < n_vertices<dim>; ++steps)
          key = std::min(key, {node(steps), node(~steps)});
        // Where no node hangs, every star counts, and that of the lowest node is enough.
        if (key[0] == node(0) || directions == n_vertices<dim> - 1 ||
            !domain.grid.hanging_cells.empty())
          sums.points.push_back({key, place(), std::sqrt(value)});
      };
    average_at_stress_points(block, gradient_errors, note);
    for (Index c = 0; c < block.n_own; ++c)
      note({c},
           n_vertices<dim> - 1,
           square(lane_of(gradient_errors[c / n_lanes][power(3, dim) / 2], c % n_lanes)));
    sums.gauss_points = sums.stress_points[dim];
    return sums;
  }


  template <int dim>
  ErrorSums<dim>
  Errors<dim>::measure(const Index first, const Index last) const
  {
    const Grid<dim> &grid   = domain.grid;
    const Rule<dim> &points = Rules<dim>::get(grid.degree()).on_cell;

    ErrorSums<dim> sums;
    CellBatch<dim> cells(domain, solution);
    for (Index batch = first; batch < last; batch += n_lanes)
      {
        cells.reinit(batch, last);
        add_integrals(cells, nullptr, errors_of(cells, exact_gradients(cells)), sums);

        const CellFunction<dim, Batch> u_h    = cells.values();
        const std::vector<Batch>       counts = mask(cells, points);
        const Batch *exact = cells.evaluate(domain.problem->exact_and_gradient, points);
        for (const RulePoint<dim> &q : points.points)
          {
            Vec<dim, Batch> error = cells.metric(q.xi).gradient(u_h.gradient(q.xi));
            for (int d = 0; d < dim; ++d)
              error[d] -= exact[(1 + d) * points.points.size() + q.index];
            const Batch squares = square(error) * (counts.empty() ? Batch(1.) : counts[q.index]);
            raise(sums.gauss_points, squares, cells, q.xi);
            for (unsigned int lane = 0; lane < cells.n_cells && keeps_points; ++lane)
              if (std::isfinite(lane_of(squares, lane)))
                sums.points.push_back({{grid.patch_exchange.global_index(batch + lane), q.index},
                                       grid.point(batch + lane, q.xi),
                                       std::sqrt(lane_of(squares, lane))});
          }
      }
    return sums;
  }


  template <int dim>
  void
  Errors<dim>::finish(const ErrorSums<dim> &sums, MethodResult &result) const
  {
    const Processes &processes = domain.grid.processes();
    if (processes.sum(sums.n_cells) == 0)
      domain.problem->errors_where.origin.refuse(
        "it matches nothing.\n  It is tested at the centre of each cell: correct it, or refine the "
        "mesh.");

    const auto report_sum = [&](const char *name, const double own) {
      if (const double square = processes.sum(own); square >= 0 && std::isfinite(square))
        result.errors.push_back({name, std::sqrt(square)});
    };
    const auto report = [&](const char *name, const Largest<dim> &own) {
      Largest<dim> largest;
      for (const Largest<dim> &other : processes.gather(std::vector{own}))
        largest.raise(other);
      if (largest.square < 0)
        return;

      result.errors.push_back({name, std::sqrt(largest.square)});
      result.errors_at[name].assign(largest.place.entries.begin(), largest.place.entries.end());
    };

    Largest<dim> anywhere;
    for (const Largest<dim> &kind : sums.stress_points)
      anywhere.raise(kind);
    report("stress_points", anywhere);
    report("recovered", sums.recovered);
    report("vertices", sums.stress_points[0]);
    report("edges", sums.stress_points[1]);
    if (dim == 3)
      report("faces", sums.stress_points[2]);
    report("centres", sums.stress_points[dim]);
    if (domain.grid.degree() == 1)
      report_sum("recovered_l2", sums.recovered_l2);
    report_sum("l2", sums.l2);
    report("nodal_max", nodal_max);
    report_sum("h1", sums.h1);
    report_sum("energy", sums.energy);
    report_sum("superclose", sums.superclose);
    report("superclose_max", sums.superclose_max);
    report("gauss_points", sums.gauss_points);
  }


  template struct ErrorSums<2>;
  template struct ErrorSums<3>;
  template class Errors<2>;
  template class Errors<3>;
} // namespace fve
