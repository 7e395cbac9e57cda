#include "base/tensor_product.h"
#include "estimate/flux.h"

namespace fve
{
  template <int dim>
  Vec<n_shares<dim>, Batch>
  fit_trace(const CellBatch<dim>     &cells,
            Vec<n_shares<dim>, Batch> flows,
            const Vec<dim>           &from,
            const Vec<dim>           &to)
  {
    if (dim == 2 && cells.domain.problem->is_axisymmetric)
      {
        // 24 times the integrals, over each half, of the turn times 1 − s and times s.
        const Batch start = cells.turn_at(from), end = cells.turn_at(to);
        const Batch a = 7. * start + 2. * end, b = 2. * start + end;
        const Batch c = start + 2. * end, d = 2. * start + 7. * end;

        // Nothing crosses the axis.
        const Batch factor = xsimd::select(a > Batch(0.), 24. / (a * d - b * c), Batch(0.));
        const Batch first  = (d * flows[0] - b * flows[1]) * factor;
        return {{first, (a * flows[1] - c * flows[0]) * factor - first}};
      }

    for (int e = 0; e < dim - 1; ++e)
      for (int share = 0; share < n_shares<dim>; ++share)
        if (!bit(share, e))
          {
            const Batch lower = flows[share], upper = flows[share | 1U << e];
            flows[share]           = 3. * lower - upper;
            flows[share | 1U << e] = 4. * (upper - lower);
          }
    return flows;
  }


  template <int dim>
  RaviartThomas<dim>::RaviartThomas(const CellBatch<dim> &cells, const BatchFlux<dim> &flux)
    : polynomials(flux.polynomials)
  {
    if (!polynomials.empty())
      return;


    for (int d = 0; d < dim; ++d)
      {
        std::array<Vec<n_shares<dim>, Batch>, 3> traces;
        for (unsigned int plane = 0; plane < 3; ++plane)
          {
            Vec<dim> from{}, to = reference_vertex<dim>(n_vertices<dim> - 1);
            from[d] = to[d] = plane * 0.5;
            traces[plane]   = fit_trace(cells, flux.flows[d][plane], from, to);
          }
        const Vec<n_shares<dim>, Batch> first = traces[1] - traces[0];
        const Vec<n_shares<dim>, Batch> bend  = traces[2] - traces[1] - first;

        coefficients[d] = {traces[0], first * 2. - bend, bend * 2.};
      }

    if (cells.domain.problem->is_axisymmetric)
      {
        PerVertex<dim, Batch> turns;
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          turns[v] = cells.turn_at(reference_vertex<dim>(v));
        turn.emplace(turns);
      }
  }


  template <int dim>
  auto
  RaviartThomas<dim>::of_polynomials(const Vec<dim> &xi) const -> Value
  {
    Value value{{}, polynomials[dim].value(xi)};
    for (int d = 0; d < dim; ++d)
      value.flux[d] = polynomials[d].value(xi);
    return value;
  }


  template <int dim>
  void
  RaviartThomas<dim>::tabulate(const Rule<dim> &rule)
  {
    if (polynomials.empty())
      return;

    std::array<Dense, 2> halves;
    for (const unsigned int half : {0, 1})
      {
        std::vector<double> points;
        for (const RulePoint<dim> &q : rule.part(half))
          if (q.xi[1] == rule.points[0].xi[1] && q.xi[dim - 1] == rule.points[0].xi[dim - 1])
            points.push_back(q.xi[0]);
        halves[half] = Basis::get(polynomials[0].degree).values(points);
      }

    table.resize(rule.points.size());
    std::vector<Batch> values(rule.part_size);
    for (unsigned int v = 0; v < n_vertices<dim>; ++v)
      for (unsigned int c = 0; c <= dim; ++c)
        {
          Factors<dim> factors;
          for (int d = 0; d < dim; ++d)
            factors[d] = &halves[bit(v, d)];
          contract_all<dim>(factors, polynomials[c].values.data(), values.data());
          for (const RulePoint<dim> &q : rule.part(v))
            (c < dim ? table[q.index].flux[c] : table[q.index].divergence) =
              values[q.index - v * rule.part_size];
        }
  }


  template <int dim>
  std::optional<Vec<dim, Batch>>
  least_conductances(CellBatch<dim> &cells)
  {
    const Problem &problem = *cells.domain.problem;
    if (!problem.needs_no_diffusion())
      return std::nullopt;

    Vec<dim, Batch> least;
    least.entries.fill(1e-30);
    if (problem.has_velocity)
      least.entries.fill(1e-30 +
                         1e-6 * norm(*cells.reference_velocity(Rules<dim>::get(1).on_cell)));
    if (problem.diffusion_uses_solution)
      {
        const Rule<dim>   &rule = Rules<dim>::get(1).on_sub_faces;
        const Tensors<dim> a    = cells.diffusion(rule);
        for (const RulePoint<dim> &q : rule.points)
          for (int d = 0; d < dim; ++d)
            least[d] =
              xsimd::max(least[d], 0.3 * conductance(cells.metric(q.xi), a[q.index])[d][d]);
      }
    return least;
  }


  template class RaviartThomas<2>;
  template class RaviartThomas<3>;
  template Vec<2, Batch>
  fit_trace(const CellBatch<2> &, Vec<2, Batch>, const Vec<2> &, const Vec<2> &);
  template Vec<4, Batch>
  fit_trace(const CellBatch<3> &, Vec<4, Batch>, const Vec<3> &, const Vec<3> &);
  template std::optional<Vec<2, Batch>>
  least_conductances(CellBatch<2> &);
  template std::optional<Vec<3, Batch>>
  least_conductances(CellBatch<3> &);
} // namespace fve
