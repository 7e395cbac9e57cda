#include "base/vectors.h"
#include "discretization/content.h"
#include "discretization/initial_values.h"
#include "discretization/nodal_sums.h"

namespace fve
{
  namespace
  {
    /// The integral over each control volume of a datum at its node, less `offset`; and the
    /// volume.
    template <int dim>
    std::array<Array<double>, 2>
    integrate_at_nodes(const Domain<dim> &domain,
                       const Solution    &solution,
                       Datum Material::*datum,
                       const double     offset = 0)
    {
      const Rule<dim> &nodes = rules_of(domain).at_nodes;
      return sum_at_nodes<2>(domain, solution, [&](CellBatch<dim> &cells, auto &parts) {
        const Batch *values = cells.evaluate_finite(datum, nodes);
        for (unsigned int i = 0; i < parts.size(); ++i)
          parts[i] = {{values[i] - offset, 1.}};
        multiply_by_volumes(cells, parts);
      });
    }


    /// Less the baseline, so that a constant comes out exactly.
    template <int dim>
    Array<double>
    mean_values(const Domain<dim> &domain, const Solution &otherwise, const double baseline)
    {
      const auto sums = integrate_at_nodes(domain, otherwise, &Material::initial_value, baseline);

      Array<double> means = tabulate(sums[0].size(), [&](const std::size_t node) {
        return sums[1][node] > 0 ? sums[0][node] / sums[1][node] : 0;
      });
      domain.grid.constrain(means);
      return means;
    }


    /// Newton's method at each node, with bisection where it leaves what it knows of the root.
    template <int dim>
    void
    match_contents(const Domain<dim> &domain, const Array<double> &wanted, Solution &solution)
    {
      const Processes &processes = domain.grid.processes();
      const double     width     = range_of(solution.values, processes).width();

      std::vector<Range> brackets(wanted.size(), {-HUGE_VAL, HUGE_VAL});
      for (unsigned int iteration = 0; iteration < 100 && width > 0; ++iteration)
        {
          const auto [amounts, capacities] = lump_content(domain, solution);

          bool has_moved = false;
          for (Index node = 0; node < wanted.size(); ++node)
            {
              double      &value    = solution.values[node];
              Range       &bracket  = brackets[node];
              const double capacity = capacities[node];
              const double lack     = wanted[node] - amounts[node];
              if (domain.grid.hanging_node(node) ||
                  std::abs(lack) <= 1e-13 * (std::abs(wanted[node]) + capacity * width) ||
                  bracket.width() <= 1e-14 * width)
                continue;

              (lack > 0 ? bracket.lowest : bracket.highest) = value;
              value += std::clamp(lack / capacity, -width, width);
              if (!(value > bracket.lowest && value < bracket.highest))
                value = (bracket.lowest + bracket.highest) / 2;
              has_moved = true;
            }
          domain.grid.constrain(solution.values);
          if (!processes.any(has_moved))
            return;
        }
    }
  } // namespace


  template <int dim>
  Solution
  initial_values(const Domain<dim> &domain, const Solution &otherwise, const Range &boundary_range)
  {
    // A first pass finds a baseline near the values. Single precision makes it a round number.
    const Range range = range_of(mean_values(domain, otherwise, 0), domain.grid.processes());
    Range       all   = range;
    all.include(boundary_range);
    const double baseline =
      baseline_for(all, range.size() < 1e30 ? float((range.lowest + range.highest) / 2) : 0);

    Solution solution(Method::fve, otherwise, baseline);
    solution.values = mean_values(domain, otherwise, baseline);
    if (domain.problem->is_transient &&
        !(domain.problem->on_other_cases().content && otherwise.others.empty()))
      match_contents(
        domain, integrate_at_nodes(domain, otherwise, &Material::initial_content)[0], solution);
    solution.method = otherwise.method;
    return solution;
  }


  template Solution
  initial_values(const Domain<2> &, const Solution &, const Range &);
  template Solution
  initial_values(const Domain<3> &, const Solution &, const Range &);
} // namespace fve
