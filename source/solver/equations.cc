#include "base/stopwatch.h"
#include "base/vectors.h"
#include "discretization/periodic_flows.h"
#include "discretization/value_bounds.h"
#include "solver/equations.h"

#include <limits>

namespace fve
{
  namespace
  {
    constexpr double epsilon = std::numeric_limits<double>::epsilon();

    /// A row with less than this share of the largest is empty.
    constexpr double least_row = 1e-24;
  } // namespace


  template <int dim>
  Equations<dim>::Equations(const Domain<dim> &domain,
                            const Constraints &constraints,
                            const Method       method)
    : domain(domain)
    , constraints(constraints)
    , problem(*domain.problem)
    , method(method)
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
  bool
  Equations<dim>::have_moving_tests() const
  {
    return method == Method::galerkin && problem.has_velocity &&
           problem.advection != Advection::central &&
           (problem.on_time.coefficients || problem.on_solution.coefficients);
  }


  template <int dim>
  void
  Equations<dim>::fix_tests(Solution tests, const Solution &present)
  {
    tested_at = std::move(tests);
    assemble_storage(present);
    assembled_time.reset();
  }


  template <int dim>
  void
  Equations<dim>::linearise(const Solution &solution, const Linearisation linearisation)
  {
    const Dependence &on_time = problem.on_time, &on_solution = problem.on_solution;
    const bool        has_moved = assembled_time != solution.time;

    Stopwatch stopwatch;
    assembled_time.reset(); // in case the data are refused
    if (!has_flows || on_solution.of_flows() || (has_moved && on_time.of_flows()))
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
    has_flows = false;
    combined.rhs.clear();
    if (problem.on_time.of_flows() || problem.supplies_use_solution ||
        solution.baseline != bounded_baseline)
      known_bounds.reset();

    // The stabilisation is made from the flows themselves, and not from their derivatives.
    LinearSystem<dim> fresh =
      assemble_system(domain, solution, is_stabilised ? Linearisation::fixed_point : linearisation);
    flows.rhs = std::move(fresh.rhs);
    has_flows = true;
    if (keeps_matrix)
      return;

    flows.matrix = std::move(fresh.matrix);
    known_rates.reset();
    known_sizes.reset();

    has_slope_of_diffusion =
      problem.diffusion_uses_solution && !is_stabilised && linearisation == Linearisation::tangent;
    if (problem.diffusion_uses_solution && !has_slope_of_diffusion)
      survey_supplies(solution); // while that costs no assembly

    if (!is_stabilised)
      return;

    if (!limiter)
      limiter.emplace(domain, constraints.kinds, !is_upwind);
    limiter->reinit(*flows.matrix, solution);
  }


  template <int dim>
  void
  Equations<dim>::assemble_storage(const Solution &solution)
  {
    const bool is_first = !storage;
    storage             = assemble_content(domain, solution, tested_at ? *tested_at : solution);
    combined            = {};
    if (is_first)
      {
        const Exchange &nodes = domain.grid.node_exchange;
        base                  = storage->at_baseline;
        base_content =
          sum_over(nodes.n_owned, nodes.processes, [&](const Index node) { return base[node]; });
      }
    add_multiple(-1, base, storage->at_baseline);
  }


  template <int dim>
  const LinearSystem<dim> &
  Equations<dim>::system()
  {
    if (!combined.matrix)
      {
        combined.matrix = flows.matrix;
        if (limiter || factor > 0)
          {
            const auto matrix = std::make_shared<SystemMatrix<dim>>(*flows.matrix);
            if (limiter)
              matrix->add_diffusion(limiter->upwind_couplings());
            if (factor > 0)
              storage->add_to(*matrix, factor);
            combined.matrix = matrix;
          }
        known_sizes.reset();

        if (problem.is_nonlinear())
          fill_empty_rows();
      }
    if (factor == 0 && combined.matrix == flows.matrix)
      return flows;
    if (combined.rhs.empty())
      combined.rhs = tabulate(flows.rhs.size(), [&](const std::size_t i) {
        return flows.rhs[i] + (factor > 0 ? factor * (known[i] - storage->at_baseline[i]) : 0);
      });
    return combined;
  }


  template <int dim>
  std::shared_ptr<const SystemMatrix<dim>>
  Equations<dim>::limited_matrix()
  {
    if (!have_limiter())
      return system().matrix;

    const auto matrix = std::make_shared<SystemMatrix<dim>>(*flows.matrix);
    matrix->add_diffusion(limiter->couplings());
    if (factor > 0)
      storage->add_to(*matrix, factor);
    return matrix;
  }


  template <int dim>
  std::shared_ptr<const SystemMatrix<dim>>
  Equations<dim>::tangent(const Solution &solution, const double share_of_storage) const
  {
    const auto matrix = std::make_shared<SystemMatrix<dim>>(
      *(problem.on_solution.of_flows() ? assemble_system(domain, solution) : flows).matrix);
    if (limiter)
      matrix->add_diffusion(limiter->upwind_couplings());
    if (factor > 0)
      storage->add_to(*matrix, share_of_storage * factor);
    return matrix;
  }


  template <int dim>
  const Array<double> &
  Equations<dim>::sizes()
  {
    if (!combined.matrix)
      system();
    if (!known_sizes)
      {
        const Exchange &nodes = domain.grid.node_exchange;
        known_sizes           = combined.matrix->row_sizes();
        matrix_norm           = std::sqrt(
          sum_over(nodes.n_owned, nodes.processes, [&, &all = *known_sizes](const Index node) {
            return constraints.kinds[node] == NodeKind::free ? all[node] * all[node] : 0;
          }));
      }
    return *known_sizes;
  }


  template <int dim>
  void
  Equations<dim>::fill_empty_rows()
  {
    const Processes    &processes = domain.grid.processes();
    const double        largest   = range_of(sizes(), processes).highest;
    const double        least     = least_row * (largest > 0 ? largest : 1);
    const Array<double> is_empty  = tabulate(sizes().size(), [&, &all = sizes()](const Index node) {
      return constraints.kinds[node] == NodeKind::free && all[node] < least;
    });
    has_empty_rows                = range_of(is_empty, processes).highest > 0;
    if (!has_empty_rows)
      return;

    const auto matrix = std::make_shared<SystemMatrix<dim>>(*combined.matrix);
    matrix->add_to_diagonal(least, is_empty);
    combined.matrix = matrix;
    known_sizes.reset();
  }


  template <int dim>
  Array<double>
  Equations<dim>::supplies(const Solution &solution)
  {
    return tabulate(solution.values.size(), [&, &rate = rates()](const std::size_t node) {
      return flows.rhs[node] - rate[node] * solution.values[node];
    });
  }


  template <int dim>
  Array<double>
  Equations<dim>::capacities() const
  {
    return storage->times(tabulate(base.size(), [](std::size_t) { return 1.; }));
  }


  template <int dim>
  Array<double>
  Equations<dim>::gains(const Solution &solution)
  {
    Array<double> result = flows.gains(solution.values);
    if (limiter)
      {
        Range allowed = have_limiter() ? bounds(solution) : Range();
        allowed.include(earlier_values);
        limiter->adapt(solution.values, supplies(solution), allowed);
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

    // What is lost in the content's rounding must not move a node that has next to no capacity.
    if (factor > 0 && problem.on_solution.content)
      for_each_index(values.size(), [&](const std::size_t node) {
        if (std::abs(values[node]) <= 8 * epsilon * factor * std::abs(base[node] + known[node]))
          values[node] = 0;
      });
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
    for (const double flow : solution.periodic_flows)
      periodic += 2 * std::abs(flow);

    const auto total_with = [&](const auto &stored) {
      return sum_over(nodes.n_owned, nodes.processes, [&, stored](const Index node) {
        const bool is_dirichlet = constraints.kinds[node] == NodeKind::dirichlet;
        return std::abs(flows.rhs[node] - rate[node] * solution.values[node]) +
               std::abs(stored(node)) + (is_dirichlet ? std::abs(residual.values[node]) : 0);
      });
    };
    return periodic + (factor > 0 ? total_with(storage_rates(solution)) :
                                    total_with([](std::size_t) { return 0.; }));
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
    sizes();

    // Data that use u get all of it, and not its deviation.
    double noise =
      norm_of(present.rhs) + matrix_norm * range_of(solution.values, nodes.processes).size();
    if (problem.on_solution.of_flows())
      noise += norm_of(rates()) * std::abs(solution.baseline);
    if (factor > 0 && (problem.on_solution.content || problem.on_time.content))
      noise += factor * norm_of(base);
    return epsilon * noise;
  }


  template <int dim>
  double
  Equations<dim>::imbalance(const Solution &solution, const Array<double> &residual)
  {
    const Processes     &processes = domain.grid.processes();
    const Array<double> &rhs = system().rhs, &size = sizes();
    const double         baseline = problem.is_nonlinear() ? std::abs(solution.baseline) : 0;
    const double stored = problem.on_solution.content ? least_change_of_content * factor : 0;

    // Where next to nothing ties a node, its value is of no account.
    const Range  range = range_of(solution.values, processes);
    const double scale = std::max({range.width(), range.size(), solution.scale});
    const double idle  = problem.is_nonlinear() ? 1e3 * least_row * matrix_norm * scale : 0;

    const auto largest_in = [&](const Index first, const Index last) {
      double largest = 0;
      for (Index i = first; i < last; ++i)
        {
          const double rounding =
            16 * epsilon *
              (std::abs(rhs[i]) + size[i] * (baseline + std::abs(solution.values[i]))) +
            (stored > 0 ? stored * std::abs(base[i] + known[i]) : 0);
          const double excess = std::abs(residual[i]) - rounding - idle;
          if (excess > largest * size[i] && constraints.kinds[i] == NodeKind::free)
            largest = excess / size[i];
        }
      return largest;
    };
    double largest = 0;
    for (const double part :
         map_chunks(domain.grid.node_exchange.n_owned, entries_per_chunk, largest_in))
      largest = std::max(largest, part);
    largest = processes.max(largest);

    return largest > least_residual ? largest / scale : 0;
  }


  template <int dim>
  bool
  Equations<dim>::enforce_bounds(const Solution &solution, const double tolerated)
  {
    // A periodic jump drives a flow as a source does, and so does a content that changes in time.
    if (!have_limiter() || !limiter->may_break_bounds() || constraints.offsets.largest > 0 ||
        (factor > 0 && problem.on_time.content))
      return false;

    Range bounds = limiter->find_bounds(solution, supplies(solution));
    bounds.include(earlier_values);
    const Range  values = range_of(solution.values, domain.grid.processes());
    const double slack  = 1e-9 * values.width() + 16 * epsilon * values.size();
    if (bounds.width() < 0 || overshoot(values, bounds) <= std::max(tolerated, 2 * slack) ||
        !limiter->enforce({bounds.lowest - slack, bounds.highest + slack}, solution.values))
      return false;
    combined.matrix.reset();
    return true;
  }


  template <int dim>
  void
  Equations<dim>::relax_bounds(const double share)
  {
    if (!limiter || !limiter->is_enforcing())
      return;
    limiter->relax(share);
    combined.matrix.reset();
  }


  template <int dim>
  void
  Equations<dim>::survey_supplies(const Solution &solution)
  {
    if (known_bounds)
      return;

    const auto survey = [&](const LinearSystem<dim> &system, const Array<double> &row_sums) {
      known_bounds     = bounds_by_supplies(domain, constraints.kinds, system, row_sums, solution);
      least_rate       = range_of(row_sums, domain.grid.processes()).lowest;
      bounded_baseline = solution.baseline;
    };
    if (!has_slope_of_diffusion)
      return survey(flows, rates());

    // A's derivative would pass for a supply.
    const LinearSystem<dim> plain = assemble_system(domain, solution, Linearisation::fixed_point);
    survey(plain, plain.matrix->row_sums());
  }


  template <int dim>
  bool
  Equations<dim>::may_grow(const Solution &solution)
  {
    if (problem.supplies_use_solution || !problem.reaction_may_be_negative)
      return problem.supplies_use_solution;
    if (!problem.diffusion_uses_solution)
      return range_of(rates(), domain.grid.processes()).lowest < 0;
    survey_supplies(solution);
    return least_rate < 0;
  }


  template <int dim>
  Range
  Equations<dim>::bounds(const Solution &solution)
  {
    // A periodic jump drives a flow as a source does.
    if (constraints.offsets.largest > 0)
      return {-HUGE_VAL, HUGE_VAL};

    survey_supplies(solution);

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
    solution.dirichlet_reactions = dirichlet_reactions_of(constraints, residual.values);
    release(solution.nodal_sinks);
    if (factor > 0)
      solution.nodal_sinks = tabulate(solution.values.size(), storage_rates(solution));
    if (limiter && factor > 0)
      add_multiple(1, limiter->outflows(solution.values), solution.nodal_sinks);
    else if (limiter)
      solution.nodal_sinks = limiter->outflows(solution.values);
    find_periodic_flows(domain, solution);
  }


  template <int dim>
  void
  Equations<dim>::forget_flows()
  {
    Assert(factor == 0, dealii::ExcMessage("A run in time keeps its level."));
    has_flows = false;
  }


  template class Equations<2>;
  template class Equations<3>;
} // namespace fve
