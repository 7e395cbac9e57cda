#include "discretization/carried_water.h"
#include "discretization/integrands.h"
#include "discretization/method_rules.h"
#include "discretization/sub_cell_terms.h"

namespace fve
{
  namespace
  {
    template <int dim>
    void
    add(const DiffusiveFlux<dim> &flux, FluxSum<dim> &sum)
    {
      sum.diffusion += flux.a;
    }


    template <int dim>
    void
    add(const CarriedFlux<dim> &flux, FluxSum<dim> &sum)
    {
      sum.rate += flux.rate;
      sum.constant += flux.rate * flux.shift;
    }


    template <int dim>
    void
    add(const GivenFlux<dim> &flux, FluxSum<dim> &sum)
    {
      sum.constant += flux.flux;
    }


    template <int dim>
    void
    add(const RiseFlux<dim> &flux, FluxSum<dim> &sum)
    {
      for (int d = 0; d < dim; ++d)
        sum.diffusion[d] -= flux.tangent * flux.rate[d];
      sum.constant += flux.rate * flux.shift;
    }


    template <int dim>
    void
    start(const Rule<dim> &flux_rule, const Rule<dim> &sink_rule, Integrands<dim> &result)
    {
      result.flux_rule = &flux_rule;
      result.sink_rule = &sink_rule;
      result.fluxes.assign(flux_rule.points.size(), {});
      result.sinks.assign(sink_rule.points.size(), {});
      result.at_vertices.reset();
    }


    /// The visitor that adds each flux.
    template <int dim>
    auto
    add_fluxes(CellBatch<dim> &cells, Integrands<dim> &result)
    {
      return [&](const auto &term) {
        for (const RulePoint<dim> &q : result.flux_rule->points)
          add(term(q, cells.metric(q.xi)), result.fluxes[q.index]);
      };
    }


    template <int dim>
    void
    add_sinks(CellBatch<dim> &cells, Integrands<dim> &result)
    {
      for_each_sink(cells, *result.sink_rule, [&](const auto &term) {
        for (const RulePoint<dim> &q : result.sink_rule->points)
          {
            const ValueFlow sink = term(q);
            result.sinks[q.index].rate += sink.rate;
            result.sinks[q.index].constant += sink.offset - sink.source;
          }
      });
    }


    /// SUPG tests a residual with τ v·∇φ, so it adds the flux −τ v × residual. For the cell's
    /// length h along v, τ = (h / 2|v|) (coth Pe − 1 / Pe).
    template <int dim>
    void
    add_upwinding(const SinkSum<dim>       &residual,
                  const Vec<dim, Batch>    &v,
                  const Matrix<dim, Batch> &a,
                  const Metric<dim>        &metric,
                  const RulePoint<dim>     &q,
                  FluxSum<dim>             &flux)
    {
      const Vec<dim, Batch> along     = multiply(metric.cofactors, v) * metric.inverse_determinant;
      Batch                 frequency = 0.; // 2|v| / h
      for (unsigned int v = 0; v < n_vertices<dim>; ++v)
        frequency += xsimd::abs(dot(along, q.shape_gradient[v]));

      const Batch square = dot(v, v);
      const Batch peclet =
        square / frequency / xsimd::max(dot(v, multiply(a, v)) / square, Batch(1e-300));
      const Batch share =
        xsimd::select(peclet > Batch(1e-3),
                      1. / xsimd::tanh(xsimd::min(peclet, Batch(30.))) - 1. / peclet,
                      peclet / 3.);
      const Vec<dim, Batch> shift =
        v * xsimd::select(frequency > Batch(1e-150), share / frequency, Batch(0.));

      for (int d = 0; d < dim; ++d)
        flux.diffusion[d] += residual.advection * shift[d];
      flux.rate -= shift * residual.rate;
      flux.constant -= shift * residual.constant;
    }


    template <int dim>
    void
    add_galerkin_transport(CellBatch<dim> &cells, Integrands<dim> &result)
    {
      const Rule<dim> &rule         = *result.flux_rule;
      const bool       is_advective = has_advective_weak_form(cells.domain, Method::galerkin);
      const Batch     *divergence =
        is_advective ? nullptr : cells.evaluate(&Material::velocity_divergence, rule);
      const Transport<dim> transport(cells, rule);
      for (const RulePoint<dim> &q : rule.points)
        {
          const Metric<dim>     &metric   = cells.metric(q.xi);
          const CarriedFlux<dim> carried  = transport(q, metric);
          FluxSum<dim>          &flux     = result.fluxes[q.index];
          SinkSum<dim>           residual = result.sinks[q.index];
          residual.advection              = carried.rate;
          if (is_advective)
            result.sinks[q.index] = residual;
          else
            {
              add(carried, flux);
              residual.rate += divergence[q.index];
              residual.constant += divergence[q.index] * carried.shift;
            }
          if (cells.domain.problem->has_supg())
            add_upwinding(residual, carried.rate, flux.diffusion, metric, q, flux);
        }

      // As v·∇u leaves out the water that has the local value, only what dilutes is a sink.
      if (cells.domain.problem->flow)
        result.at_vertices = sinks_of_water(cells, &FluxField<dim>::SubCell::dilution);
    }
  } // namespace


  template <int dim>
  void
  fve_integrands(CellBatch<dim> &cells, Integrands<dim> &result)
  {
    const MethodRules<dim> rules(cells.domain, Method::fve);
    start(rules.on_sub_faces, rules.in_cells, result);
    add_sinks(cells, result);
    if (has_advective_weak_form(cells.domain, Method::fve))
      {
        for_each_diffusive_flux(cells, rules.on_sub_faces, add_fluxes(cells, result));

        const Transport<dim> transport(cells, rules.in_cells);
        for (const RulePoint<dim> &q : rules.in_cells.points)
          result.sinks[q.index].advection = transport(q, {}).rate;
      }
    else
      for_each_flux(cells, rules.on_sub_faces, add_fluxes(cells, result));
    result.at_vertices = vertex_sinks(cells);
  }


  template <int dim>
  void
  galerkin_integrands(CellBatch<dim> &cells, Integrands<dim> &result)
  {
    const Rule<dim> &rule = rules_of(cells.domain).on_cell;
    start(rule, rule, result);
    for_each_diffusive_flux(cells, rule, add_fluxes(cells, result));
    add_sinks(cells, result);
    if (cells.domain.problem->has_velocity)
      add_galerkin_transport(cells, result);
  }


  template <int dim>
  Integrand<dim>
  content_integrands(const Domain<dim> &domain, const Solution &tested_at)
  {
    return [tested = CellBatch<dim>(domain, tested_at)](CellBatch<dim>  &cells,
                                                        Integrands<dim> &result) mutable {
      const MethodRules<dim> rules(cells.domain, cells.solution.method);
      const Rule<dim>       &rule = rules.in_cells;
      start(cells.solution.method == Method::fve ? rules.on_sub_faces : rule, rule, result);
      const ContentData              content = cells.content(rule);
      const CellFunction<dim, Batch> present = cells.values();
      for (const RulePoint<dim> &q : rule.points)
        result.sinks[q.index] = {{},
                                 content.capacity[q.index],
                                 content.amount[q.index] -
                                   content.capacity[q.index] * present.value(q.sample)};
      if (cells.solution.method == Method::fve || !cells.domain.problem->has_supg())
        return;

      tested.reinit(cells.cells.data(), cells.n_cells);
      const Tensors<dim>   a = tested.diffusion(rule);
      const Transport<dim> transport(tested, rule);
      for (const RulePoint<dim> &q : rule.points)
        {
          const Metric<dim> &metric = tested.metric(q.xi);
          add_upwinding(result.sinks[q.index],
                        transport(q, metric).rate,
                        a[q.index],
                        metric,
                        q,
                        result.fluxes[q.index]);
        }
    };
  }


  template void
  fve_integrands(CellBatch<2> &, Integrands<2> &);
  template void
  galerkin_integrands(CellBatch<2> &, Integrands<2> &);
  template Integrand<2>
  content_integrands(const Domain<2> &, const Solution &);
  template void
  fve_integrands(CellBatch<3> &, Integrands<3> &);
  template void
  galerkin_integrands(CellBatch<3> &, Integrands<3> &);
  template Integrand<3>
  content_integrands(const Domain<3> &, const Solution &);
} // namespace fve
