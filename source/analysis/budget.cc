#include "analysis/budget.h"
#include "analysis/measure.h"
#include "discretization/source_terms.h"

#include <numeric>

namespace fve
{
  template <int dim>
  Budget<dim>::Budget(const Domain<dim> &domain,
                      const Probes<dim> &probes,
                      const TimeStepper &stepper,
                      const unsigned int number)
    : domain(domain)
    , probes(probes)
    , stepper(stepper)
    , own(stepper[number])
  {
    moment.total_outflows =
      name_outflows(domain.boundary_parts, std::vector<double>(domain.boundary_parts.size()));
    for (const std::string &name : domain.problem->source_names)
      moment.total_sources.push_back({name, 0});
    read_state();
  }


  template <int dim>
  void
  Budget<dim>::update()
  {
    const auto &state = own.present;
    if (state.middle)
      {
        add(stepper.weights[0], latest);
        add(stepper.weights[1], rates_at(*state.middle));
      }
    latest = rates_at(state.solution);
    add(stepper.weights[2], latest);

    moment.outflows = latest.outflows;
    moment.sources  = latest.sources;
    read_state();
  }


  template <int dim>
  void
  Budget<dim>::resume(const Moment &earlier)
  {
    moment = earlier;
    if (!earlier.outflows.empty())
      latest = rates_at(own.present.solution);
  }


  template <int dim>
  auto
  Budget<dim>::rates_at(const Solution &solution) -> Rates
  {
    const Problem &problem = *domain.problem;
    const bool     has_changed =
      !last || problem.on_solution.of_flows() ||
      (problem.on_time.of_flows() && !problem.is_same_at(last->time, solution.time)) ||
      (problem.needs_other_cases() && last->others != solution.others);
    last = solution;
    if (has_changed)
      source.reset();
    else if (!source)
      source.emplace(domain, solution);
    if (has_changed || !problem.brings.empty())
      given_sources = given_inflows(domain, solution);

    const std::vector<double> held = held_inflows(domain, solution);
    return {name_outflows(domain.boundary_parts, solution.outflows),
            measure_sources(domain, solution, given_sources),
            std::accumulate(held.begin(),
                            held.end(),
                            source ? (*source)(solution) : net_source(domain, solution))};
  }


  template <int dim>
  void
  Budget<dim>::add(const double duration, const Rates &rates)
  {
    for (std::size_t part = 0; part < rates.outflows.size(); ++part)
      moment.total_outflows[part].value += duration * rates.outflows[part].value;
    for (std::size_t line = 0; line < rates.sources.size(); ++line)
      moment.total_sources[line].value += duration * rates.sources[line].value;
    moment.total_source += duration * rates.source;
  }


  template <int dim>
  void
  Budget<dim>::read_state()
  {
    const auto &state = own.present;
    moment.time       = stepper.time;
    moment.min        = state.solution.baseline + state.range.lowest;
    moment.max        = state.solution.baseline + state.range.highest;
    moment.content    = own.total_content();
    moment.probes     = read_probes(domain.grid, state.solution, probes);
  }


  template class Budget<2>;
  template class Budget<3>;
} // namespace fve
