#include "base/stopwatch.h"
#include "base/vectors.h"
#include "solver/equations.h"
#include "solver/value_bounds.h"

#include <cfloat>

namespace fve
{
  namespace
  {
    /// A row with less than this share of the largest is empty.
    constexpr double least_row = 1e-24;
  } // namespace


  Equations::Equations(const Discretization &discretization, const Constraints &constraints)
    : discretization(discretization)
    , constraints(constraints)
    , limiter(discretization.make_limiter(constraints.kinds))
    , problem(discretization.problem)
  {
  }


  bool
  Equations::are_linear() const
  {
    return !have_limiter() && !problem.on_solution.of_flows() &&
           !(factor > 0 && problem.on_solution.content);
  }


  void
  Equations::set_storage(const double new_factor, Array<double> new_known, Array<double> new_rates)
  {
    if (new_factor != factor || problem.content_follows_flow())
      combined = {};
    combined.system.rhs.clear();
    factor         = new_factor;
    known          = std::move(new_known);
    capacity_rates = std::move(new_rates);
  }


  void
  Equations::fix_tests(Solution tests, const Solution &present)
  {
    tested_at = std::move(tests);
    assemble_storage(present);
    assembled.reset();
  }


  Dependence
  Equations::changes_until(const Surroundings &surroundings) const
  {
    Dependence changes;
    if (!assembled || !problem.is_same_at(assembled->time, surroundings.time))
      changes = problem.on_time;
    for (const auto &[number, borrowing] : problem.on_cases)
      if (borrowing.parts.of_anything() &&
          (!assembled || assembled->others.at(number) != surroundings.others.at(number)))
        changes |= borrowing.parts;
    return changes;
  }


  void
  Equations::linearise(const Solution &solution, const Linearisation linearisation)
  {
    const Dependence changes = changes_until(solution), &on_solution = problem.on_solution;
    const bool       has_shifted = std::exchange(baseline, solution.baseline) != solution.baseline;
    has_flows &= !has_shifted;

    Stopwatch stopwatch;
    assembled.reset(); // in case the data are refused
    if (!has_flows || on_solution.of_flows() || changes.of_flows())
      assemble_flows(solution, linearisation, changes);
    if (factor > 0 && (!storage || has_shifted || on_solution.content || changes.content))
      assemble_storage(solution);
    assembled = solution;
    assembly_seconds += stopwatch.lap();
  }


  std::optional<InputError>
  Equations::try_to_linearise(const Solution &solution, const Linearisation linearisation)
  {
    try
      {
        linearise(solution, linearisation);
        return std::nullopt;
      }
    catch (const InputError &error)
      {
        return error;
      }
  }


  void
  Equations::assemble_flows(const Solution     &solution,
                            const Linearisation linearisation,
                            const Dependence   &changes)
  {
    const bool keeps_matrix =
      flows.matrix && !changes.coefficients && !problem.on_solution.of_flows();
    if (!keeps_matrix)
      {
        combined     = {};
        flows.matrix = nullptr;
      }
    has_flows = false;
    combined.system.rhs.clear();
    if (changes.of_flows() || problem.supplies_use_solution ||
        (problem.has_drive && problem.diffusion_uses_solution) ||
        (survey && survey->baseline != solution.baseline))
      survey.reset();

    // The stabilisation is made from the flows themselves, and not from their derivatives.
    if (keeps_matrix)
      flows.rhs = discretization.assemble_rhs(solution);
    else
      flows = discretization.assemble_system(solution,
                                             limiter ? Linearisation::fixed_point : linearisation);
    has_flows = true;
    if (keeps_matrix)
      return;

    known_rates.reset();


    has_slope_of_diffusion =
      problem.diffusion_uses_solution && !limiter && linearisation == Linearisation::tangent;
    if (problem.diffusion_uses_solution && !has_slope_of_diffusion)
      survey_supplies(solution); // while that costs no assembly

    if (limiter)
      limiter->reinit(*flows.matrix, solution);
  }


  void
  Equations::assemble_storage(const Solution &solution)
  {
    const bool is_first = !storage;
    storage  = discretization.assemble_content(solution, tested_at ? *tested_at : solution);
    combined = {};
    if (is_first)
      {
        const Exchange &nodes = discretization.nodes.node_exchange;
        base                  = storage->at_baseline;
        base_content =
          sum_over(nodes.n_owned, nodes.processes, [&](const Index node) { return base[node]; });
      }
    add_multiple(-1, base, storage->at_baseline);
  }


  void
  Equations::add_storage(SystemMatrix &matrix, const double share) const
  {
    storage->add_to(matrix, share * factor);
    if (!problem.content_follows_flow() ||
        discretization.nodes.processes().max(capacity_rates.size()) == 0)
      return;
    Array<double> diagonal = capacity_rates;
    discretization.nodes.share_among_periodic_copies(diagonal);
    matrix.add_to_diagonal(-share, diagonal);
  }


  const LinearSystem &
  Equations::system()
  {
    if (!combined.system.matrix)
      {
        combined.system.matrix = flows.matrix;
        if (limiter || factor > 0)
          {
            const auto matrix = flows.matrix->clone();
            if (limiter)
              matrix->add_diffusion(limiter->upwind_couplings());
            if (factor > 0)
              add_storage(*matrix);
            combined.system.matrix = matrix;
          }

        if (problem.is_nonlinear())
          fill_empty_rows();
      }
    if (factor == 0 && combined.system.matrix == flows.matrix)
      return flows;
    if (combined.system.rhs.empty())
      combined.system.rhs = tabulate(flows.rhs.size(), [&](const std::size_t i) {
        return flows.rhs[i] + (factor > 0 ? factor * (known[i] - storage->at_baseline[i]) : 0) +
               (capacity_rates.empty() ? 0 : capacity_rates[i] * baseline);
      });
    return combined.system;
  }


  std::shared_ptr<const SystemMatrix>
  Equations::limited_matrix()
  {
    if (!have_limiter())
      return system().matrix;

    const auto matrix = flows.matrix->clone();
    matrix->add_diffusion(limiter->couplings());
    if (factor > 0)
      add_storage(*matrix);
    return matrix;
  }


  std::shared_ptr<const SystemMatrix>
  Equations::tangent(const Solution &solution, const double share_of_storage) const
  {
    const auto matrix = (problem.on_solution.of_flows() ?
                           discretization.assemble_system(solution, Linearisation::tangent) :
                           flows)
                          .matrix->clone();
    if (limiter)
      matrix->add_diffusion(limiter->upwind_couplings());
    if (factor > 0)
      add_storage(*matrix, share_of_storage);
    return matrix;
  }


  const Array<double> &
  Equations::sizes()
  {
    if (!combined.system.matrix)
      system();
    if (!combined.sizes)
      {
        const Exchange &nodes = discretization.nodes.node_exchange;
        combined.sizes        = combined.system.matrix->row_sizes();
        combined.norm         = std::sqrt(
          sum_over(nodes.n_owned, nodes.processes, [&, &all = *combined.sizes](const Index node) {
            return constraints.kinds[node] == NodeKind::free ? all[node] * all[node] : 0;
          }));
      }
    return *combined.sizes;
  }


  void
  Equations::fill_empty_rows()
  {
    const Processes    &processes = discretization.nodes.processes();
    const double        largest   = range_of(sizes(), processes).highest;
    const double        least     = least_row * (largest > 0 ? largest : 1);
    const Array<double> is_empty  = tabulate(sizes().size(), [&, &all = sizes()](const Index node) {
      return constraints.kinds[node] == NodeKind::free && all[node] < least;
    });
    combined.has_empty_rows       = range_of(is_empty, processes).highest > 0;
    if (!combined.has_empty_rows)
      return;

    const auto matrix = combined.system.matrix->clone();
    matrix->add_to_diagonal(least, is_empty);
    combined.system.matrix = matrix;
    combined.sizes.reset();
  }


  Array<double>
  Equations::supplies(const Solution &solution)
  {
    return tabulate(solution.values.size(), [&, &rate = rates()](const std::size_t node) {
      return flows.rhs[node] - rate[node] * solution.values[node];
    });
  }


  Array<double>
  Equations::capacities() const
  {
    return storage->times(tabulate(base.size(), [](std::size_t) { return 1.; }));
  }


  Array<double>
  Equations::gains(const Solution &solution)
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


  Residual
  Equations::residual(const Solution &solution)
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
        if (std::abs(values[node]) <= 8 * DBL_EPSILON * factor * std::abs(base[node] + known[node]))
          values[node] = 0;
      });
    return as_residual(std::move(values));
  }


  Array<double>
  Equations::content(const Solution &solution) const
  {
    Assert(storage, dealii::ExcMessage("Set the storage and linearise first."));
    return tabulate(solution.values.size(), storage->of(solution.values));
  }


  Array<double>
  Equations::growth(const Array<double> &content) const
  {
    return tabulate(content.size(),
                    [now = content.data(), start = known.data(), factor = factor](
                      const std::size_t node) { return factor * (now[node] - start[node]); });
  }


  double
  Equations::size(const Solution &solution, const Residual &residual)
  {
    const Exchange      &nodes = discretization.nodes.node_exchange;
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


  double
  Equations::total_flow(const Solution &solution, const Residual &residual)
  {
    const Exchange      &nodes = discretization.nodes.node_exchange;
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


  const Array<double> &
  Equations::rates()
  {
    if (!known_rates)
      known_rates = flows.matrix->row_sums();
    return *known_rates;
  }


  double
  Equations::rounding(const Solution &solution)
  {
    const Exchange &nodes   = discretization.nodes.node_exchange;
    const auto      norm_of = [&](const Array<double> &entries) {
      return std::sqrt(sum_over(nodes.n_owned, nodes.processes, [&](const Index node) {
        return constraints.kinds[node] == NodeKind::free ? entries[node] * entries[node] : 0;
      }));
    };

    const LinearSystem &present = system();
    sizes();

    // Data that use u get all of it, and not its deviation.
    double noise =
      norm_of(present.rhs) + combined.norm * range_of(solution.values, nodes.processes).size();
    if (problem.on_solution.of_flows())
      noise += norm_of(rates()) * std::abs(solution.baseline);
    if (factor > 0 && (problem.on_solution.content || problem.on_time.content ||
                       problem.on_other_cases().content))
      noise += factor * norm_of(base);
    return DBL_EPSILON * noise;
  }


  double
  Equations::imbalance(const Solution &solution, const Array<double> &residual)
  {
    const Processes     &processes = discretization.nodes.processes();
    const Array<double> &rhs = system().rhs, &size = sizes();
    const double         offset = problem.is_nonlinear() ? std::abs(solution.baseline) : 0;
    const double stored = problem.on_solution.content ? least_change_of_content * factor : 0;

    // Where next to nothing ties a node, its value is of no account.
    const Range  range = range_of(solution.values, processes);
    const double scale = std::max({range.width(), range.size(), solution.scale});
    const double idle  = problem.is_nonlinear() ? 1e3 * least_row * combined.norm * scale : 0;

    const auto largest_in = [&](const Index first, const Index last) {
      double largest = 0;
      for (Index i = first; i < last; ++i)
        {
          const double rounding =
            16 * DBL_EPSILON *
              (std::abs(rhs[i]) + size[i] * (offset + std::abs(solution.values[i]))) +
            (stored > 0 ? stored * std::abs(base[i] + known[i]) : 0);
          const double excess = std::abs(residual[i]) - rounding - idle;
          if (excess > largest * size[i] && constraints.kinds[i] == NodeKind::free)
            largest = excess / size[i];
        }
      return largest;
    };
    double largest = 0;
    for (const double part :
         map_chunks(discretization.nodes.node_exchange.n_owned, entries_per_chunk, largest_in))
      largest = std::max(largest, part);
    largest = processes.max(largest);

    return largest > least_residual ? largest / scale : 0;
  }


  bool
  Equations::enforce_bounds(const Solution &solution, const double tolerated)
  {
    // A periodic jump drives a flow as a source does, and so does a content that changes in time.
    if (!have_limiter() || !limiter->may_break_bounds() || constraints.offsets.largest > 0 ||
        (factor > 0 && problem.content_drifts()))
      return false;

    Range bounds = limiter->find_bounds(solution, supplies(solution));
    bounds.include(earlier_values);
    const Range  values = range_of(solution.values, discretization.nodes.processes());
    const double slack  = 1e-9 * values.width() + 16 * DBL_EPSILON * values.size();
    if (bounds.width() < 0 || overshoot(values, bounds) <= std::max(tolerated, 2 * slack) ||
        !limiter->enforce({bounds.lowest - slack, bounds.highest + slack}, solution.values))
      return false;
    combined = {};
    return true;
  }


  void
  Equations::relax_bounds(const double share)
  {
    if (!limiter || !limiter->is_enforcing())
      return;
    limiter->relax(share);
    combined = {};
  }


  auto
  Equations::survey_supplies(const Solution &solution) -> const Survey &
  {
    if (survey)
      return *survey;

    const auto survey_of = [&](const LinearSystem &system, const Array<double> &row_sums) {
      return Survey{
        bounds_by_supplies(discretization, constraints.kinds, system, row_sums, solution),
        range_of(row_sums, discretization.nodes.processes()).lowest,
        solution.baseline};
    };
    if (!has_slope_of_diffusion)
      return *(survey = survey_of(flows, rates()));

    // The derivative of A would pass for a supply.
    const LinearSystem plain = discretization.assemble_system(solution, Linearisation::fixed_point);
    return *(survey = survey_of(plain, plain.matrix->row_sums()));
  }


  bool
  Equations::may_grow(const Solution &solution)
  {
    if (problem.supplies_use_solution || !problem.reaction_may_be_negative)
      return problem.supplies_use_solution;
    if (!problem.diffusion_uses_solution)
      return range_of(rates(), discretization.nodes.processes()).lowest < 0;
    return survey_supplies(solution).least_rate < 0;
  }


  Range
  Equations::bounds(const Solution &solution)
  {
    // A periodic jump drives a flow as a source does.
    if (constraints.offsets.largest > 0)
      return {-HUGE_VAL, HUGE_VAL};

    Range dirichlet;
    for (const auto &[node, value] : constraints.dirichlet_values)
      dirichlet.include(solution.values[node]);

    const Processes &processes = discretization.nodes.processes();
    Range            all       = survey_supplies(solution).bounds;
    all.include({processes.min(dirichlet.lowest), processes.max(dirichlet.highest)});
    return all;
  }


  void
  Equations::complete(Solution &solution, const Residual &residual)
  {
    release(solution.nodal_sinks);
    complete(solution,
             residual.values,
             factor > 0 ? tabulate(solution.values.size(), storage_rates(solution)) :
                          Array<double>());
  }


  void
  Equations::complete(Solution &solution, const Array<double> &residual, Array<double> growth)
  {
    if (!known_weights || problem.on_time.of_flows() || problem.on_solution.supplies ||
        problem.needs_other_cases())
      known_weights = discretization.weigh_sources(solution);
    solution.weights = *known_weights;


    solution.dirichlet_reactions.clear();
    for (const auto &[node, value] : constraints.dirichlet_values)
      solution.dirichlet_reactions.push_back(residual[node]);

    solution.nodal_sinks = std::move(growth);
    if (limiter && !solution.nodal_sinks.empty())
      add_multiple(1, limiter->outflows(solution.values), solution.nodal_sinks);
    else if (limiter)
      solution.nodal_sinks = limiter->outflows(solution.values);
    discretization.find_periodic_flows(solution);
  }


} // namespace fve
