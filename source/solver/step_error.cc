#include "base/vectors.h"
#include "solver/step_error.h"

#include <numeric>

namespace fve
{
  StepError::StepError(const Equations &equations, const double tolerance, const double least_share)
    : peaks(zeros(equations.discretization.nodes.n_local_nodes()))
    , equations(equations)
    , tolerance(tolerance)
    , least_share(least_share)
  {
    if (equations.discretization.problem.on_solution.content)
      volumes = equations.discretization.control_volumes();
  }


  double
  StepError::mean_capacity(const Solution &solution, const Range &range)
  {
    const Nodes &nodes = equations.discretization.nodes;
    if (volumes.empty() || range.width() <= 1.1 * capacity.of_width)
      return capacity.mean;

    // A full soil that starts to drain has a range of u long before it has one of s.
    Range densities;
    for (const double value : {range.lowest, range.highest})
      {
        Solution constant = solution;
        std::fill(constant.values.begin(), constant.values.end(), value);
        const Array<double> amounts = equations.discretization.nodal_contents(constant);
        for (Index node = 0; node < volumes.size(); ++node)
          if (std::isfinite(amounts[node] / volumes[node]))
            densities.include(amounts[node] / volumes[node]);
      }
    capacity = {
      (nodes.processes().max(densities.highest) - nodes.processes().min(densities.lowest)) /
        range.width(),
      range.width()};
    return capacity.mean;
  }


  void
  StepError::include(const Solution &solution, const std::vector<double> &passed)
  {
    seen.include(range_of(solution.values, equations.discretization.nodes.processes()));

    for_each_index(peaks.size(), [&](const Index node) {
      peaks[node] = std::max(peaks[node], std::abs(solution.baseline + solution.values[node]));
    });
    totals.resize(std::max(totals.size(), passed.size()));
    for (std::size_t b = 0; b < passed.size(); ++b)
      totals[b] += passed[b];
  }


  double
  StepError::width_with(const Range &next, const double baseline) const
  {
    Range range = seen;
    range.include(next);
    return std::max({range.width(), least_width, 1e-9 * (std::abs(baseline) + range.size())});
  }


  double
  StepError::of_values(const Array<double> &errors, const Solution &before, const Solution &after)
  {
    const Processes &processes = equations.discretization.nodes.processes();
    const double     baseline  = after.baseline;

    Range        range = range_of(after.values, processes);
    const double width = width_with(range, baseline);
    range.include(range_of(before.values, processes));

    // A value that has decayed keeps its digits. Values of both signs pass through zero, so there
    // only the largest counts.
    const Range  all{baseline + std::min(seen.lowest, range.lowest),
                    baseline + std::max(seen.highest, range.highest)};
    const bool   has_one_sign = std::min(-all.lowest, all.highest) < 0.01 * width;
    const double largest      = Range{baseline + range.lowest, baseline + range.highest}.size();
    const auto   share_left   = [&](const Index node) {
      const double value =
        std::max(std::abs(baseline + before.values[node]), std::abs(baseline + after.values[node]));
      if (!has_one_sign)
        return std::clamp(2 * largest / all.size(), least_share, 1.);
      if (2 * value >= peaks[node])
        return 1.;

      // A node whose peak was under 1% of the range is followed less closely.
      const double slightness = std::max(1., 0.01 * width / peaks[node]);
      return std::min(
        std::max(2 * value / peaks[node], least_share) * slightness * slightness * slightness, 1.);
    };

    // In a saturated or a dry soil, u stores nothing and so carries no error on.
    const Array<double> capacities = volumes.empty() ? Array<double>() : equations.capacities();
    Range               reached    = seen;
    reached.include(range);
    const double mean = mean_capacity(after, reached);

    const Array<double> weighted = tabulate(errors.size(), [&](const Index node) {
      if (errors[node] == 0)
        return 0.;
      const double weight = mean > 0 && volumes[node] > 0 ?
                              std::min(1., 10 * capacities[node] / volumes[node] / mean) :
                              1;
      return weight * errors[node] / (tolerance * width * share_left(node));
    });
    return range_of(weighted, processes).size();
  }


  double
  StepError::of_flows(const std::vector<double> &errors,
                      const std::vector<double> &passed,
                      const Solution            &after) const
  {
    const Exchange     &nodes      = equations.discretization.nodes.node_exchange;
    const Array<double> capacities = equations.capacities();

    // What the errors of u may amount to anyway.
    const double stored =
      width_with(range_of(after.values, nodes.processes), after.baseline) *
      sum_over(nodes.n_owned, nodes.processes, [&](const Index node) { return capacities[node]; });
    const double total = std::accumulate(
      totals.begin(), totals.end(), std::accumulate(passed.begin(), passed.end(), stored));

    double largest = 0;
    AssertDimension(totals.size(), errors.size());
    for (std::size_t b = 0; b < errors.size(); ++b)
      if (errors[b] != 0)
        largest =
          std::max(largest, std::abs(errors[b]) / std::max(totals[b] + passed[b], 0.1 * total));
    return largest / tolerance;
  }
} // namespace fve
