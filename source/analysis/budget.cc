#include "analysis/budget.h"
#include "analysis/measure.h"

namespace fve
{
  template <int dim>
  Budget<dim>::Budget(const Domain<dim> &domain,

                      const Probes<dim> &probes,
                      const TimeStepper &stepper)
    : domain(domain)

    , probes(probes)
    , stepper(stepper)
  {
    for (const BoundaryPart &part : domain.boundary_parts)
      moment.total_outflows.push_back({part.name, 0});
    read_state();
  }


  template <int dim>
  void
  Budget<dim>::update()
  {
    const auto &state = stepper.present;
    if (state.middle)
      {
        add(state.weights[0], latest);
        add(state.weights[1], rates_at(*state.middle));
      }
    latest = rates_at(state.solution);
    add(state.weights[2], latest);

    moment.outflows = moment.total_outflows;
    for (std::size_t part = 0; part < latest.outflows.size(); ++part)
      moment.outflows[part].value = latest.outflows[part];
    read_state();
  }


  template <int dim>
  auto
  Budget<dim>::rates_at(const Solution &solution) -> Rates
  {
    const Problem &problem = *domain.problem;
    if (!source || problem.on_time.of_flows() || problem.on_solution.of_flows())
      source.emplace(domain, solution);
    return {solution.outflows, (*source)(solution)};
  }


  template <int dim>
  void
  Budget<dim>::add(const double duration, const Rates &rates)
  {
    for (std::size_t part = 0; part < rates.outflows.size(); ++part)
      moment.total_outflows[part].value += duration * rates.outflows[part];
    moment.total_source += duration * rates.source;
  }


  template <int dim>
  void
  Budget<dim>::read_state()
  {
    const auto &state = stepper.present;
    moment.time       = state.time;
    moment.min        = state.solution.baseline + state.range.lowest;
    moment.max        = state.solution.baseline + state.range.highest;
    moment.content    = stepper.total_content();
    moment.probes     = read_probes(domain.grid, state.solution, probes);
  }


  template class Budget<2>;
  template class Budget<3>;
} // namespace fve
