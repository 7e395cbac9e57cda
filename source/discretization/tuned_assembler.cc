#include "discretization/sub_cell_terms.h"
#include "discretization/tuned_assembler.h"

namespace fve
{
  namespace
  {
    /// What leaves one control volume enters its neighbour, so the scheme conserves.
    template <int dim>
    void
    add_sub_faces(CellBatch<dim> &cells, const Rule<dim> &rule, CellSystem<dim, Batch> &system)
    {
      for_each_surface_term(cells, rule, [&](const auto &term) {
        for (const SubFace &face : rule.sub_faces)
          {
            FlowSum<dim> flow;
            for (const RulePoint<dim> &q : rule.part(face.index))
              flow.add(term(q, face.direction), q);
            system.add(face.from, flow);
            system.template add<-1>(face.to, flow);
          }
      });
    }


    template <int dim>
    void
    add_sub_cells(CellBatch<dim> &cells, const Rule<dim> &rule, CellSystem<dim, Batch> &system)
    {
      for_each_volume_term(cells, rule, [&](const auto &term, const Rule<dim> &its_rule) {
        for (unsigned int v = 0; v < n_vertices<dim>; ++v)
          {
            FlowSum<dim> flow;
            for (const RulePoint<dim> &q : its_rule.part(v))
              flow.add(term(q), q);
            system.add(v, flow);
          }
      });
    }


    /// FVE's content has no flux.
    template <int dim>
    void
    add_sinks(CellBatch<dim>         &cells,
              const Integrands<dim>  &integrands,
              CellSystem<dim, Batch> &system)
    {
      for (const RulePoint<dim> &q : integrands.sink_rule->points)
        {
          FlowSum<dim> flow;
          flow.add(ValueFlow{integrands.sinks[q.index].rate, integrands.sinks[q.index].constant} *
                     cells.dx(q),
                   q);
          system.add(q.sub_cell, flow);
        }
    }


    /// −(flux, ∇φ) + (sink, φ)
    template <int dim>
    void
    add_weak_form(CellBatch<dim>         &cells,
                  const Integrands<dim>  &integrands,
                  CellSystem<dim, Batch> &system)
    {
      for (const RulePoint<dim> &q : integrands.flux_rule->points)
        {
          const FluxSum<dim>             &flux   = integrands.fluxes[q.index];
          const SinkSum<dim>             &sink   = integrands.sinks[q.index];
          const Metric<dim>              &metric = cells.metric(q.xi);
          PerVertex<dim, Vec<dim, Batch>> gradients;
          for (unsigned int j = 0; j < n_vertices<dim>; ++j)
            gradients[j] = dot(metric.cofactors, q.shape_gradient[j]) * metric.inverse_determinant;

          const Batch dx = metric.volume * q.weight;
          for (unsigned int i = 0; i < n_vertices<dim>; ++i)
            {
              const Vec<dim, Batch> weights =
                (dot(flux.diffusion, gradients[i]) + sink.advection * q.shape[i]) * dx;
              const Batch rate = (sink.rate * q.shape[i] - dot(flux.rate, gradients[i])) * dx;
              for (unsigned int j = 0; j < n_vertices<dim>; ++j)
                system.matrix[i][j] += dot(weights, gradients[j]) + rate * q.shape[j];
              system.row_sums[i] += rate;
              system.rhs[i] -= (sink.constant * q.shape[i] - dot(flux.constant, gradients[i])) * dx;
            }
        }
      for (unsigned int v = 0; v < n_vertices<dim> && integrands.at_vertices; ++v)
        {
          const ValueFlow &sink = (*integrands.at_vertices)[v];
          system.matrix[v][v] += sink.rate;
          system.row_sums[v] += sink.rate;
          system.rhs[v] -= sink.offset - sink.source;
        }
    }


    /// `integrate(systems)` adds the integrals of the batch. `features` may be null.
    template <int dim, typename Integrate>
    void
    assemble_batches(const Index          first,
                     const Index          last,
                     CellBatch<dim>      &cells,
                     Features<dim>       *features,
                     const CellSink<dim> &sink,
                     const Integrate     &integrate)
    {
      const std::vector<Index> special =
        features ? features->cells_among(first, last) : std::vector<Index>();
      auto next = special.begin();
      for (Index batch = first; batch < last; batch += n_lanes)
        {
          cells.reinit(batch, last);
          CellSystem<dim, Batch> systems;
          integrate(systems);
          for (; next != special.end() && *next < batch + n_lanes; ++next)
            {
              CellSystem<dim> system = lane_of(systems, *next - batch);
              features->add(*next, system);
              set_lane(systems, *next - batch, system);
            }
          sink(batch, batch + cells.n_cells, systems);
        }
    }
  } // namespace


  template <int dim>
  Assembler<dim>
  tuned_fve_assembler(const Domain<dim>  &domain,
                      const Solution     &solution,
                      const Linearisation linearisation,
                      const bool          with_fluxes)
  {
    return [&, linearisation, with_fluxes](
             const Index first, const Index last, const CellSink<dim> &sink) {
      const MethodRules<dim> rules(domain, Method::fve);
      CellBatch<dim>         cells(domain, solution, linearisation);
      Features<dim>          features(domain, solution, Method::fve, linearisation);
      assemble_batches(first, last, cells, &features, sink, [&](CellSystem<dim, Batch> &systems) {
        if (with_fluxes)
          add_sub_faces(cells, rules.on_sub_faces, systems);
        add_sub_cells(cells, rules.in_cells, systems);
      });
    };
  }


  template <int dim>
  Assembler<dim>
  tuned_assembler(const WeakForm<dim> &form)
  {
    return [form](const Index first, const Index last, const CellSink<dim> &sink) {
      WeakForm<dim>   own = form;
      Integrands<dim> integrands;
      assemble_batches(first,
                       last,
                       own.cells,
                       own.features ? &*own.features : nullptr,
                       sink,
                       [&](CellSystem<dim, Batch> &systems) {
                         own.integrand(own.cells, integrands);
                         if (own.cells.solution.method == Method::galerkin)
                           add_weak_form(own.cells, integrands, systems);
                         else
                           add_sinks(own.cells, integrands, systems);
                       });
    };
  }


  template Assembler<2>
  tuned_fve_assembler(const Domain<2> &, const Solution &, Linearisation, bool);
  template Assembler<2>
  tuned_assembler(const WeakForm<2> &);
  template Assembler<3>
  tuned_fve_assembler(const Domain<3> &, const Solution &, Linearisation, bool);
  template Assembler<3>
  tuned_assembler(const WeakForm<3> &);
} // namespace fve
