#include "discretization/assemble.h"
#include "discretization/cell_outflows.h"
#include "discretization/face_terms.h"
#include "discretization/joint_flows.h"
#include "linear_algebra/local_system.h"

#include <numeric>

namespace fve
{
  template <int dim>
  CellOutflows<dim>::CellOutflows(const Domain<dim> &domain,
                                  const Solution    &solution,
                                  const Method       method)
    : form(form_of_flows(domain, solution, method, Linearisation::fixed_point))
    , method(method)
    , rules(domain, method)
    , one_cell(domain, solution)
  {
  }


  template <int dim>
  void
  CellOutflows<dim>::reinit(const Index first, const Index last)
  {
    std::array<Index, n_lanes> range;
    std::iota(range.begin(), range.end(), first);
    reinit(range.data(), last - first);
  }


  template <int dim>
  void
  CellOutflows<dim>::reinit(const Index *cells, const std::size_t n)
  {
    form.cells.reinit(cells, n);
    form.integrand(form.cells, integrands);

    flows.assign(form.cells.grid.lattice.nodes_per_cell(), 0.);
    sinks = flows;
    add_integrals();
    for (unsigned int lane = 0; lane < form.cells.n_cells; ++lane)
      add_features(lane);
  }


  template <int dim>
  void
  CellOutflows<dim>::add_integrals()
  {
    const CellFunction<dim, Batch> u = form.cells.values();

    for (const RulePoint<dim> &q : integrands.flux_rule->points)
      {
        const FluxSum<dim>   &sum    = integrands.fluxes[q.index];
        const Metric<dim>    &metric = form.cells.metric(q.xi);
        const Vec<dim, Batch> flux   = sum.rate * u.value(q.sample) + sum.constant -
                                     multiply(sum.diffusion, metric.gradient(u.gradient(q.xi)));
        const Vec<dim, Batch> through = multiply(metric.cofactors, flux) * (metric.turn * q.weight);

        for (unsigned int i = 0; i < flows.size(); ++i)
          flows[i] += method == Method::fve ? through[q.direction] * q.test[i] :
                                              -dot(through, q.shape_gradient[i]);
      }

    const bool is_advective = has_advective_weak_form(form.cells.domain, method);
    for (const RulePoint<dim> &q : integrands.sink_rule->points)
      {
        const SinkSum<dim> &sum = integrands.sinks[q.index];

        Batch sink = sum.rate * u.value(q.sample) + sum.constant;
        if (is_advective)
          sink += dot(sum.advection, form.cells.metric(q.xi).gradient(u.gradient(q.xi)));
        sink *= form.cells.dx(q);
        for (unsigned int i = 0; i < sinks.size(); ++i)
          sinks[i] += sink * q.test[i];
      }

    if (integrands.at_vertices)
      for (const RulePoint<dim> &q : Rules<dim>::get(1).at_nodes.points)
        sinks[q.index] += (*integrands.at_vertices)[q.index].of(u, q);
  }


  template <int dim>
  void
  CellOutflows<dim>::add_features(const unsigned int lane)
  {
    const Domain<dim> &domain = one_cell.domain;
    const Index        cell   = form.cells.cells[lane];

    if (!form.features->cells_among(cell, cell + 1).empty())
      {
        thread_local LocalSystem local;
        local.reinit(domain.grid, cell);
        form.features->add(cell, local);
        for (unsigned int i = 0; i < flows.size(); ++i)
          add_to_lane(flows[i], lane, local.outflow(i, one_cell.solution.values));
      }

    for (const JointFace<dim> &face : items_of_cells(domain.joint_faces, cell, cell + 1))
      {
        one_cell.reinit(cell);
        const std::vector<Batch> tested = tested_flows(
          one_cell, rules.on_faces[face.number], natural_flows(one_cell, face, rules.on_faces));
        for (std::size_t i = 0; i < tested.size(); ++i)
          add_to_lane(
            flows[domain.grid.lattice.nodes_on_face(face.number)[i]], lane, lane_of(tested[i], 0));
      }
  }


  template class CellOutflows<2>;
  template class CellOutflows<3>;
} // namespace fve
