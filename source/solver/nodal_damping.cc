#include "base/vectors.h"
#include "solver/nodal_damping.h"

namespace fve
{
  namespace
  {
    constexpr unsigned int most_trials = 50;


    /// The search for the share of its step at which a node's terms change as expected.
    struct NodalSearch
    {
      double share = 1, too_short = 0, too_long = 1;
      bool   is_done = false, has_met_nonsense = false;

      /// Takes the real change at the present share, over the one that the whole step expects.
      /// Shares within `resolution` are one.
      void
      update(const double ratio, const double resolution)
      {
        has_met_nonsense |= !std::isfinite(ratio);
        if (std::isfinite(ratio) && ratio <= 1.5)
          {
            is_done   = share == 1 || ratio >= 0.5 || has_met_nonsense;
            too_short = share;
          }
        else
          too_long = share;

        // At a kink, the node goes on to the steep side, whose slope the next step must see.
        if (!is_done && too_long - too_short <= resolution)
          std::tie(share, is_done) = std::pair(has_met_nonsense ? too_short : too_long, true);
        if (is_done)
          return;
        if (too_short == 0)
          share *= std::isfinite(ratio) ? std::clamp(1 / ratio, 1e-6, 0.5) :
                                          0.5 * std::min(1., 16 * share);
        else
          share =
            too_long > 4 * too_short ? std::sqrt(too_short * too_long) : (too_short + too_long) / 2;
      }
    };
  } // namespace


  bool
  passes_pole(const Equations &equations, const Array<double> &sides, const Solution &solution)
  {
    if (!equations.discretization.problem.has_poles)
      return false;
    const Exchange     &nodes = equations.discretization.nodes.node_exchange;
    const Array<double> now   = equations.discretization.sides_of_poles(solution);
    return sum_over(nodes.n_owned, nodes.processes, [&](const Index node) -> double {
             return equations.constraints.kinds[node] == NodeKind::free && now[node] != sides[node];
           }) > 0;
  }


  Array<double>
  damp_at_nodes(Equations &equations, const Solution &solution, Array<double> step)
  {
    const Discretization &discretization = equations.discretization;
    const Processes      &processes      = discretization.nodes.processes();
    const double          storage        = equations.storage_factor();
    const std::size_t     n              = step.size();
    if (!needs_nodal_damping(discretization.problem, storage > 0))
      return step;


    const NodalTerms     start = discretization.nodal_losses(solution, storage);
    const Array<double>  sides = discretization.sides_of_poles(solution);
    const Array<double> &sizes = equations.sizes();
    const Range          range = range_of(solution.values, processes);
    const double         reach = 3 * std::max(solution.scale, range.width());

    // In a closed soil that is full, nothing fixes the level of the step.
    if (const Range steps = range_of(step, processes);
        std::max(steps.lowest, -steps.highest) > std::max(reach, 10 * steps.width()) &&
        storage > 0 && discretization.problem.on_solution.content)
      for (double &entry : step)
        entry -= steps.lowest > 0 ? steps.lowest - reach : steps.highest + reach;

    // The neighbours take up a part of any change. But a whole region passes a switch together.
    const double share_of_ties = discretization.problem.has_steep_supplies ? 1e-7 : 0.1;

    const double resolution =
      discretization.problem.switches_with_solution ? 0.01 * solution.switch_width : 1e-15 * reach;

    std::vector<NodalSearch> searches(n);
    Solution                 trial = solution;
    for (unsigned int n_trials = 0; n_trials < most_trials; ++n_trials)
      {
        trial.values = tabulate(
          n, [&](const Index i) { return solution.values[i] + searches[i].share * step[i]; });
        const Array<double> losses    = discretization.nodal_losses(trial, storage).values;
        const Array<double> new_sides = discretization.sides_of_poles(trial);

        bool are_done = true;
        for (Index i = 0; i < n; ++i)
          {
            NodalSearch &search = searches[i];
            if (search.is_done)
              continue;

            const double ties = share_of_ties * std::max(sizes[i] - std::abs(start.slopes[i]), 0.);
            const double expected = (std::max(start.slopes[i], 0.) + ties) * step[i];
            const double change   = losses[i] - start.values[i] + ties * search.share * step[i];
            const bool   is_beyond_pole = !sides.empty() && new_sides[i] != sides[i];
            if (step[i] == 0 || equations.constraints.kinds[i] != NodeKind::free ||
                (search.share == 1 && !is_beyond_pole &&
                 std::abs(change) <= 1e-14 * std::abs(start.values[i])))
              search.is_done = true;
            else
              search.update(is_beyond_pole ? HUGE_VAL : change / expected,
                            resolution / std::abs(step[i]));

            // Once a soil is full or empty, nothing holds back the rest of the step.
            if (search.is_done && search.share == 1 && change / expected < 0.5)
              step[i] = std::clamp(step[i],
                                   range.lowest - reach - solution.values[i],
                                   range.highest + reach - solution.values[i]);
            are_done &= search.is_done;
          }
        if (!processes.any(!are_done))
          break;
      }

    for (Index i = 0; i < n; ++i)
      step[i] *= searches[i].is_done ? searches[i].share : searches[i].too_short;
    discretization.nodes.node_exchange.update_ghosts(step.data());
    discretization.nodes.constrain(step);
    return step;
  }
} // namespace fve
