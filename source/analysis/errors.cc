#include "analysis/errors.h"
#include "discretization/integrate.h"
#include "expression/evaluate_at.h"

#include <queue>

namespace fve
{
  namespace
  {
    /// A point where the exact solution is singular is left out.
    void
    raise(double &largest, const double value)
    {
      if (value > largest && std::isfinite(value))
        largest = value;
    }


    void
    raise(double &largest, const Batch &values, const unsigned int n_cells)
    {
      if (xsimd::any(values > Batch(largest)))
        for (unsigned int lane = 0; lane < n_cells; ++lane)
          raise(largest, lane_of(values, lane));
    }


    template <int dim, typename Number>
    Number
    square(const Vec<dim, Number> &a)
    {
      return dot(a, a);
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

    /// The stress point in the middle of what reaches from a vertex in a set of directions.
    template <int dim>
    constexpr unsigned int
    stress_point(const unsigned int vertex, const unsigned int directions)
    {
      unsigned int point = 0;
      for (int d = 0; d < dim; ++d)
        point += (bit(directions, d) ? 1 : 2 * bit(vertex, d)) * power(3, d);
      return point;
    }


    template <int dim>
    struct Mean
    {
      Vec<dim>     sum{};
      unsigned int count = 0;

      void
      add(const Vec<dim> &value)
      {
        sum += value;
        ++count;
      }

      double
      squared_norm() const
      {
        return square(sum) / (count * count);
      }
    };


    /// The paper's plain average, at the interior vertices and at the edges and faces from them.
    /// Points on a hanging face are left out.
    template <int dim, typename GradientErrors>
    void
    average_at_stress_points(const Block<dim> &block, const GradientErrors &errors, ErrorSums &sums)
    {
      constexpr unsigned int all = n_vertices<dim> - 1;

      std::vector<Mean<dim>> faces, edges;
      std::vector<Index>     edge_ends;
      std::vector<bool>      is_on_boundary;
      for (const Star &star : block.stars)
        {
          if (!star.is_conforming)
            continue;
          const auto error_at = [&](const Corner<dim> &corner, const unsigned int directions) {
            return lane_of(errors[corner.batch()][stress_point<dim>(corner.vertex, directions)],
                           corner.lane());
          };

          Mean<dim> vertex;
          faces.assign(star.n_faces, {});
          for (const Corner<dim> &corner : block.corners_of(star))
            {
              vertex.add(error_at(corner, 0));
              for (int d = 0; d < dim; ++d)
                faces[corner.faces[d]].add(error_at(corner, all ^ (1U << d)));
            }
          if (star.is_closed)
            raise(sums.stress_points[0], vertex.squared_norm());
          for (const Mean<dim> &face : faces)
            if (face.count == 2)
              raise(sums.stress_points[dim - 1], face.squared_norm());

          if constexpr (dim == 3)
            {
              edge_ends.clear();
              edges.assign(dim * (star.last - star.first), {});
              is_on_boundary.assign(edges.size(), false);
              for (const Corner<dim> &corner : block.corners_of(star))
                for (int d = 0; d < dim; ++d)
                  {
                    const Index       end = block.nodes[corner.cell][corner.vertex ^ (1U << d)];
                    const std::size_t e =
                      std::find(edge_ends.begin(), edge_ends.end(), end) - edge_ends.begin();
                    if (e == edge_ends.size())
                      edge_ends.push_back(end);
                    edges[e].add(error_at(corner, 1U << d));
                    if (faces[corner.faces[(d + 1) % dim]].count < 2 ||
                        faces[corner.faces[(d + 2) % dim]].count < 2)
                      is_on_boundary[e] = true;
                  }
              for (std::size_t e = 0; e < edge_ends.size(); ++e)
                if (!is_on_boundary[e])
                  raise(sums.stress_points[1], edges[e].squared_norm());
            }
        }
    }
  } // namespace


  ErrorSums &
  ErrorSums::operator+=(const ErrorSums &other)
  {
    l2 += other.l2;
    h1 += other.h1;
    energy += other.energy;
    superclose += other.superclose;
    recovered_l2 += other.recovered_l2;
    raise(superclose_max, other.superclose_max);
    raise(recovered, other.recovered);
    raise(gauss_points, other.gauss_points);
    for (unsigned int i = 0; i < stress_points.size(); ++i)
      raise(stress_points[i], other.stress_points[i]);
    return *this;
  }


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
    : at_nodes(domain.grid.positions.size())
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
      }

    // At a node, a cell array has the value of any cell there.
    std::vector<double> elements(exact.uses(Variable::element) ? at_nodes.size() : 0);
    for (Index cell = 0; cell < domain.grid.n_local_cells() && !elements.empty(); ++cell)
      for (unsigned int i = 0; i < domain.grid.lattice.nodes_per_cell(); ++i)
        elements[domain.grid.node(cell, i)] = domain.grid.patch_of(cell).element;

    for_each_chunk(at_nodes.size(), 4096, [&](const Index first, const Index last) {
      PointValues variables{};
      variables[unsigned(Variable::element)] = elements.empty() ? nullptr : &elements[first];
      const auto values                      = evaluate_at<dim>(
        exact.evaluate, 1, &domain.grid.positions[first], last - first, nullptr, time, variables);
      for (Index node = first; node < last; ++node)
        at_nodes[node] = values[node - first] - mean;
    });

    const Grid<dim> &grid = domain.grid;
    for (const JointFace<dim> &face : domain.joint_faces)
      for (const unsigned int i : grid.lattice.nodes_on_face(face.number))
        {
          const Index node = grid.node(face.cell, i);
          at_nodes[node]   = exact_value(domain, face.cell, grid.positions[node], time) - mean;
        }
    grid.point_exchange.update_ghosts(at_nodes.data());
  }


  template <int dim>
  Errors<dim>::Errors(const Domain<dim>      &domain,
                      const ExactValues<dim> &exact,
                      const Solution         &solution)
    : domain(domain)
    , solution(solution)
    , exact_mean(exact.mean)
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

    const auto subtract = [&](const Index first, const Index last) {
      double largest = nodal_max;
      for (Index node = first; node < last; ++node)
        {
          nodal_errors[node] = exact.at_nodes[node] - solution.baseline - solution.values[node];
          raise(largest, nodal_errors[node] * nodal_errors[node]);
        }
      return largest;
    };
    for (const double largest : map_chunks(nodal_errors.size(), entries_per_chunk, subtract))
      raise(nodal_max, largest);

    domain.grid.constrain(nodal_errors);
  }


  template <int dim>
  typename Errors<dim>::StressPointValues
  Errors<dim>::exact_gradients(CellBatch<dim> &cells) const
  {
    const Problem    &problem = *domain.problem;
    StressPointValues gradients;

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
  auto
  Errors<dim>::errors_of(CellBatch<dim> &cells, StressPointValues gradients) const
    -> StressPointValues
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
  Errors<dim>::add_integrals(CellBatch<dim>             &cells,
                             const CornerGradients<dim> *corners,
                             const StressPointValues    &errors,
                             ErrorSums                  &sums) const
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
    // order of magnitude. Errors that are rounding need no care.
    Batch simpson = 0.;
    for (const RulePoint<dim> &q : stress_points.points)
      simpson += square(errors[q.index]) * cells.dx(q);
    const Batch excess =
      xsimd::abs(simpson - plain.h1) - (corners ? 0.05 : 100) * plain.h1 - 1e-16 * plain.size;

    const auto add = [&](const Integrals &integrals, const unsigned int lane) {
      sums.l2 += lane_of(integrals.l2, lane);
      sums.h1 += lane_of(integrals.h1, lane);
      sums.energy += lane_of(integrals.energy, lane);
      sums.superclose += lane_of(integrals.superclose, lane);
      sums.recovered_l2 += lane_of(integrals.recovered_l2, lane);
    };
    for (unsigned int lane = 0; lane < cells.n_cells; ++lane)
      if (lane_of(excess, lane) <= 0)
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
  ErrorSums
  Errors<dim>::measure(const Block<dim>                        &block,
                       const std::vector<CornerGradients<dim>> &recovered) const
  {
    thread_local std::vector<StressPointValues> storage;
    std::vector<StressPointValues>             &gradient_errors = storage;
    gradient_errors.resize(block.n_batches());

    ErrorSums      sums;
    CellBatch<dim> cells(domain, solution);
    for (Index b = 0; b < block.n_batches(); ++b)
      {
        cells.reinit(&block.cells[b * n_lanes], block.cells.size() - b * n_lanes);
        const StressPointValues exact = exact_gradients(cells);
        gradient_errors[b]            = errors_of(cells, exact);
        raise(sums.stress_points[dim], square(gradient_errors[b][exact.size() / 2]), cells.n_cells);

        if (b * n_lanes >= block.n_own)
          continue;
        cells.n_cells = std::min(n_lanes, block.n_own - b * n_lanes);

        const auto interpolant = interpolant_of<dim>(&recovered[b * n_lanes], cells.n_cells);
        const CellFunction<dim, Batch> gap = cells.function(nodal_errors);
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          {
            const Vec<dim> xi = reference_vertex<dim>(v);
            raise(sums.recovered,
                  square(exact[stress_point<dim>(v, 0)] - interpolant.value(xi)),
                  cells.n_cells);
            raise(sums.superclose_max,
                  square(cells.metric(xi).gradient(gap.gradient(xi))),
                  cells.n_cells);
          }
        add_integrals(cells, &recovered[b * n_lanes], gradient_errors[b], sums);
      }
    average_at_stress_points(block, gradient_errors, sums);
    sums.gauss_points = sums.stress_points[dim];
    return sums;
  }


  template <int dim>
  ErrorSums
  Errors<dim>::measure(const Index first, const Index last) const
  {
    const Rule<dim> &points = Rules<dim>::get(domain.grid.degree()).on_cell;

    ErrorSums      sums;
    CellBatch<dim> cells(domain, solution);
    for (Index batch = first; batch < last; batch += n_lanes)
      {
        cells.reinit(batch, last);
        add_integrals(cells, nullptr, errors_of(cells, exact_gradients(cells)), sums);

        const CellFunction<dim, Batch> u_h = cells.values();
        const Batch *exact = cells.evaluate(domain.problem->exact_and_gradient, points);
        for (const RulePoint<dim> &q : points.points)
          {
            Vec<dim, Batch> error = cells.metric(q.xi).gradient(u_h.gradient(q.xi));
            for (int d = 0; d < dim; ++d)
              error[d] -= exact[(1 + d) * points.points.size() + q.index];
            raise(sums.gauss_points, square(error), cells.n_cells);
          }
      }
    return sums;
  }


  template <int dim>
  std::vector<Figure>
  Errors<dim>::finish(const ErrorSums &sums) const
  {
    const Processes    &processes = domain.grid.processes();
    std::vector<Figure> figures;

    const auto report = [&](const char *name, const double square) {
      if (square >= 0 && std::isfinite(square))
        figures.push_back({name, std::sqrt(square)});
    };
    const auto &at = sums.stress_points;
    report("stress_points", processes.max(*std::max_element(at.begin(), at.end())));
    report("recovered", processes.max(sums.recovered));
    report("vertices", processes.max(at[0]));
    report("edges", processes.max(at[1]));
    if (dim == 3)
      report("faces", processes.max(at[2]));
    report("centres", processes.max(at[dim]));
    if (domain.grid.degree() == 1)
      report("recovered_l2", processes.sum(sums.recovered_l2));
    report("l2", processes.sum(sums.l2));
    report("nodal_max", processes.max(nodal_max));
    report("h1", processes.sum(sums.h1));
    report("energy", processes.sum(sums.energy));
    report("superclose", processes.sum(sums.superclose));
    report("superclose_max", processes.max(sums.superclose_max));
    report("gauss_points", processes.max(sums.gauss_points));

    return figures;
  }


  template double
  exact_value(const Domain<2> &, Index, const Vec<2> &, double);
  template double
  exact_value(const Domain<3> &, Index, const Vec<3> &, double);
  template struct ExactValues<2>;
  template struct ExactValues<3>;
  template class Errors<2>;
  template class Errors<3>;
} // namespace fve
