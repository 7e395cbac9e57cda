#include <fve/base/stopwatch.h>
#include <fve/base/vectors.h>
#include <fve/discretization/periodic_flows.h>
#include <fve/discretization/value_bounds.h>
#include <fve/solver/equations.h>

#include <limits>

namespace fve
{
  template <int dim>
  Equations<dim>::Equations(const Domain<dim> &domain,
                            const Constraints &constraints,
                            const Method       method)
    : domain(domain)
    , constraints(constraints)
    , problem(*domain.problem)
    , is_stabilised(method == Method::fve && problem.is_stabilised())
    , is_upwind(problem.has_velocity && problem.advection == Advection::upwind)
  {
  }


  template <int dim>
  bool
  Equations<dim>::are_linear() const
  {
    return !have_limiter() && !problem.on_solution.of_flows() &&
           !(factor > 0 && problem.on_solution.content);
  }


  template <int dim>
  void
  Equations<dim>::set_storage(const double new_factor, Array<double> new_known)
  {
    if (new_factor != factor)
      combined.matrix.reset();
    combined.rhs.clear();
    factor = new_factor;
    known  = std::move(new_known);
  }


  template <int dim>
  void
  Equations<dim>::linearise(const Solution &solution, const Linearisation linearisation)
  {
    const Dependence &on_time = problem.on_time, &on_solution = problem.on_solution;
    const bool        has_moved = assembled_time != solution.time;

    Stopwatch stopwatch;
    assembled_time.reset(); // in case the data are refused
    if (!flows.matrix || on_solution.of_flows() || (has_moved && on_time.of_flows()))
      assemble_flows(solution, linearisation);

    if (factor > 0 && (!storage || on_solution.content || (has_moved && on_time.content)))
      assemble_storage(solution);

    assembled_time = solution.time;
    assembly_seconds += stopwatch.lap();
  }


  template <int dim>
  void
  Equations<dim>::assemble_flows(const Solution &solution, const Linearisation linearisation)
  {
    const bool keeps_matrix =
      flows.matrix && !problem.on_time.coefficients && !problem.on_solution.of_flows();
    if (!keeps_matrix)
      combined.matrix = flows.matrix = nullptr;
    combined.rhs.clear();
    known_bounds.reset();

    // The stabilisation is made from the flows themselves, and not from their derivatives.
    LinearSystem<dim> fresh =
      assemble_system(domain, solution, is_stabilised ? Linearisation::fixed_point : linearisation);
    flows.rhs = std::move(fresh.rhs);
    if (keeps_matrix)
      return;

    flows.matrix = std::move(fresh.matrix);
    known_rates.reset();
    matrix_norm.reset();
    if (!is_stabilised)
      return;

    Limiter<dim> next(*flows.matrix, constraints.kinds, !is_upwind);
    upwinding = next.couplings();
    if (limiter)
      next.follow(*limiter);
    limiter.emplace(std::move(next));
  }


  template <int dim>
  void
  Equations<dim>::assemble_storage(const Solution &solution)
  {
    const bool is_first = !storage;
    storage             = assemble_content(domain, solution);
    combined            = {};
    if (is_first)
      {
        const Exchange &nodes = domain.grid.node_exchange;
        base                  = storage->at_level;
        base_content =
          sum_over(nodes.n_owned, nodes.processes, [&](const Index node) { return base[node]; });
      }
    add_multiple(-1, base, storage->at_level);
  }


  template <int dim>
  const LinearSystem<dim> &
  Equations<dim>::system()
  {
    if (factor == 0 && !limiter)
      return flows;

    if (!combined.matrix)
      {
        auto matrix = std::make_shared<SystemMatrix<dim>>(*flows.matrix);
        if (limiter)
          matrix->add_diffusion(upwinding);
        if (factor > 0)
          storage->add_to(*matrix, factor);
        combined.matrix = std::move(matrix);
        matrix_norm.reset();
      }
    if (combined.rhs.empty())
      combined.rhs = tabulate(flows.rhs.size(), [&](const std::size_t i) {
        return flows.rhs[i] + (factor > 0 ? factor * (known[i] - storage->at_level[i]) : 0);
      });
    return combined;
  }


  template <int dim>
  Array<double>
  Equations<dim>::gains(const Solution &solution)
  {
    Array<double> result = flows.gains(solution.values);
    if (limiter)
      {
        limiter->adapt(solution.values, flows.rhs);
        add_multiple(-1, limiter->outflows(solution.values), result);
      }
    return result;
  }


  template <int dim>
  Residual
  Equations<dim>::residual(const Solution &solution)
  {
    if (are_linear())
      return system().residual(solution.values, constraints.kinds);

    Array<double> values = gains(solution);
    if (factor > 0)
      for_each_index(values.size(),
                     [gain = values.data(), stored = storage_rates(solution)](
                       const std::size_t node) { gain[node] -= stored(node); });
    return make_residual(std::move(values), constraints.kinds, domain.grid.node_exchange);
  }


  template <int dim>
  Array<double>
  Equations<dim>::content(const Solution &solution) const
  {
    Assert(storage, dealii::ExcMessage("Set the storage and linearise first."));
    return tabulate(solution.values.size(), storage->of(solution.values));
  }


  template <int dim>
  Array<double>
  Equations<dim>::growth(const Array<double> &content) const
  {
    return tabulate(content.size(),
                    [now = content.data(), start = known.data(), factor = factor](
                      const std::size_t node) { return factor * (now[node] - start[node]); });
  }


  template <int dim>
  double
  Equations<dim>::size(const Solution &solution, const Residual &residual)
  {
    const Exchange      &nodes = domain.grid.node_exchange;
    const Array<double> &rate  = rates();

    const auto norm_with = [&](const auto &stored) {
      return std::sqrt(
        sum_over(nodes.n_owned, nodes.processes, [&, stored](const std::size_t node) {
          const double supply = flows.rhs[node] - rate[node] * solution.values[node];
          const double other =
            constraints.kinds[node] == NodeKind::dirichlet ? residual.values[node] : 0;
          return supply * supply + other * other + stored(node) * stored(node);
        }));
    };
    return factor > 0 ? norm_with(storage_rates(solution)) :
                        norm_with([](std::size_t) { return 0.; });
  }


  template <int dim>
  double
  Equations<dim>::total_flow(const Solution &solution, const Residual &residual)
  {
    const Exchange      &nodes = domain.grid.node_exchange;
    const Array<double> &rate  = rates();

    // A periodic jump may be all that drives the flow.
    double periodic = 0;
    if (constraints.offsets.largest > 0)
      {
        Solution completed = solution;
        find_periodic_flows(domain, completed);
        for (const double flow : completed.periodic_flows)
          periodic += 2 * std::abs(flow);
      }

    return periodic + sum_over(nodes.n_owned, nodes.processes, [&](const Index node) {
             const bool is_held = constraints.kinds[node] == NodeKind::dirichlet;
             return std::abs(flows.rhs[node] - rate[node] * solution.values[node]) +
                    (is_held ? std::abs(residual.values[node]) : 0);
           });
  }


  template <int dim>
  const Array<double> &
  Equations<dim>::rates()
  {
    if (!known_rates)
      known_rates = flows.matrix->row_sums();
    return *known_rates;
  }


  template <int dim>
  double
  Equations<dim>::rounding(const Solution &solution)
  {
    const Exchange &nodes   = domain.grid.node_exchange;
    const auto      norm_of = [&](const Array<double> &entries) {
      return std::sqrt(sum_over(nodes.n_owned, nodes.processes, [&](const Index node) {
        return constraints.kinds[node] == NodeKind::free ? entries[node] * entries[node] : 0;
      }));
    };

    const LinearSystem<dim> &present = system();
    if (!matrix_norm)
      matrix_norm = norm_of(present.matrix->row_sizes());

    // Data that use u get all of it, and not its deviation.
    double noise =
      norm_of(present.rhs) + *matrix_norm * range_of(solution.values, nodes.processes).size();
    if (problem.on_solution.of_flows())
      noise += norm_of(rates()) * std::abs(solution.level);
    if (factor > 0 && (problem.on_solution.content || problem.on_time.content))
      noise += factor * norm_of(base);
    return std::numeric_limits<double>::epsilon() * noise;
  }


  template <int dim>
  Range
  Equations<dim>::bounds(const Solution &solution)
  {
    // A periodic jump drives a flow as a source does.
    if (constraints.offsets.largest > 0)
      return {-HUGE_VAL, HUGE_VAL};

    if (!known_bounds)
      known_bounds = bounds_by_supplies(domain, constraints.kinds, flows, rates(), solution.level);

    Range held;
    for (const auto &[node, value] : constraints.dirichlet_values)
      held.include(solution.values[node]);

    const Processes &processes = domain.grid.processes();
    Range            all       = *known_bounds;
    all.include({processes.min(held.lowest), processes.max(held.highest)});
    return all;
  }


  template <int dim>
  void
  Equations<dim>::complete(Solution &solution, const Residual &residual) const
  {
    solution.leftovers = leftovers_of(constraints, residual.values);
    release(solution.withdrawals);
    if (factor > 0)
      solution.withdrawals = tabulate(solution.values.size(), storage_rates(solution));
    if (limiter && factor > 0)
      add_multiple(1, limiter->outflows(solution.values), solution.withdrawals);
    else if (limiter)
      solution.withdrawals = limiter->outflows(solution.values);
    find_periodic_flows(domain, solution);
  }


  template <int dim>
  void
  Equations<dim>::raise_level(const double rise)
  {
    Assert(factor == 0, dealii::ExcMessage("A run in time keeps its level."));
    add_multiple(-rise, rates(), flows.rhs);
    known_bounds.reset();
    combined.rhs.clear();
  }


  template class Equations<2>;
  template class Equations<3>;
} // namespace fve
